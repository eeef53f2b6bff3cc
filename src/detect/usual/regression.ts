// A ridge regression that learns one sample at a time, in a fixed amount of memory.

/** Running means and covariances of some inputs, followed by some outputs. */
export interface Regression {
  samples: number;
  means: number[];
  /** One row for each input, with a column for each input and output. */
  covariances: number[][];
}

export interface Prediction {
  outputs: number[];
  /** How far the inputs lie from those that were learnt, in standard deviations (Mahalanobis). */
  distance: number;
}

export function emptyRegression(inputs: number, outputs: number): Regression {
  const row = () => Array<number>(inputs + outputs).fill(0);
  return { samples: 0, means: row(), covariances: Array.from({ length: inputs }, row) };
}

const at = (values: number[] | undefined, index: number) => values?.[index] ?? 0;

/** `values` are the inputs, then the outputs. */
export function addSample(regression: Regression, values: number[]): void {
  const share = 1 / ++regression.samples;
  const offsets = values.map((value, index) => value - at(regression.means, index));

  regression.means = regression.means.map((mean, index) => mean + share * at(offsets, index));
  regression.covariances = regression.covariances.map((row, input) =>
    row.map((covariance, column) => (1 - share) * (covariance + share * at(offsets, input) * at(offsets, column))),
  );
}

/** Solves (the inputs' covariances + ridge) × solution = wanted, by Gaussian elimination. */
function solve(covariances: number[][], ridge: number, wanted: number[]): number[] {
  const size = wanted.length;
  const rows = covariances.map((row) => row.slice(0, size + 1));
  for (const [index, row] of rows.entries()) {
    row[index] = at(row, index) + ridge;
    row[size] = at(wanted, index);
  }

  // The ridge keeps every pivot above zero, so no rows need swapping.
  for (const [pivot, pivotRow] of rows.entries()) {
    for (const row of rows) {
      if (row === pivotRow) continue;
      const factor = at(row, pivot) / at(pivotRow, pivot);
      for (let column = pivot; column <= size; column++) row[column] = at(row, column) - factor * at(pivotRow, column);
    }
  }
  return rows.map((row, index) => at(row, size) / at(row, index));
}

/** An input whose variance is well under `ridge` is taken to have no effect. */
export function predict({ means, covariances }: Regression, inputs: number[], ridge: number): Prediction {
  const offsets = inputs.map((value, index) => value - at(means, index));
  const weights = solve(covariances, ridge, offsets);
  const weighted = (termOf: (input: number) => number) =>
    weights.reduce((total, weight, input) => total + weight * termOf(input), 0);

  const outputs = means
    .slice(inputs.length)
    .map((mean, output) => mean + weighted((input) => at(covariances[input], inputs.length + output)));
  return {
    outputs,
    distance: Math.sqrt(
      Math.max(
        0,
        weighted((input) => at(offsets, input)),
      ),
    ),
  };
}
