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

/** The inverse of (the inputs' covariances + ridge), row after row, by Gauss-Jordan elimination. */
function invert(covariances: number[][], ridge: number): Float64Array {
  const size = covariances.length;
  const cells = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < size; column++) cells[row * size + column] = at(covariances[row], column);
    cells[row * size + row]! += ridge;
  }

  // The ridge keeps every pivot above zero, so no rows need swapping.
  for (let pivot = 0; pivot < size; pivot++) {
    const divisor = cells[pivot * size + pivot]!;
    cells[pivot * size + pivot] = 1;
    for (let column = 0; column < size; column++) cells[pivot * size + column]! /= divisor;

    for (let row = 0; row < size; row++) {
      if (row === pivot) continue;
      const factor = cells[row * size + pivot]!;
      cells[row * size + pivot] = 0;
      for (let column = 0; column < size; column++)
        cells[row * size + column]! -= factor * cells[pivot * size + column]!;
    }
  }
  return cells;
}

/** A regression that has settled is asked far more often than it learns, and learning gives it new covariances. */
const inverses = new WeakMap<number[][], { ridge: number; cells: Float64Array }>();

function inverseOf(covariances: number[][], ridge: number): Float64Array {
  const known = inverses.get(covariances);
  if (known?.ridge === ridge) return known.cells;

  const cells = invert(covariances, ridge);
  inverses.set(covariances, { ridge, cells });
  return cells;
}

/** An input whose variance is well under `ridge` is taken to have no effect. */
export function predict({ means, covariances }: Regression, inputs: number[], ridge: number): Prediction {
  const size = inputs.length;
  const inverse = inverseOf(covariances, ridge);
  const outputs = means.slice(size);
  let squared = 0;

  for (let input = 0; input < size; input++) {
    let weight = 0;
    for (let other = 0; other < size; other++)
      weight += inverse[input * size + other]! * (inputs[other]! - means[other]!);

    squared += weight * (inputs[input]! - means[input]!);
    for (let output = 0; output < outputs.length; output++)
      outputs[output]! += weight * covariances[input]![size + output]!;
  }
  return { outputs, distance: Math.sqrt(Math.max(0, squared)) };
}
