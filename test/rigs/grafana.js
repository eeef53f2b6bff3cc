// Grafana's own code for what a panel shows, from @grafana/data. It wants a browser's globals.
import { buildSync } from 'esbuild';
import { JSDOM } from 'jsdom';
import { ROOT } from './sandbox.js';

const OVERRIDABLE = ['unit', 'links', 'thresholds', 'mappings', 'min', 'max'];

function loadGrafana() {
  const { window } = new JSDOM('', { url: 'http://127.0.0.1/', runScripts: 'outside-only' });
  const contents = "import * as data from '@grafana/data'; window.grafana = data;";
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    write: false,
    logLevel: 'error',
  });
  window.eval(outputFiles[0].text);

  const { standardTransformers, standardTransformersRegistry, standardFieldConfigEditorRegistry } = window.grafana;
  const transformers = new Map(Object.values(standardTransformers).map((one) => [one.id, one]));
  standardTransformersRegistry.setInit(() =>
    [...transformers.values()].map((one) => ({ id: one.id, name: one.id, transformation: one })),
  );
  standardFieldConfigEditorRegistry.setInit(() =>
    OVERRIDABLE.map((id) => ({ id, name: id, path: id, process: (value) => value, shouldApply: () => true })),
  );
  return window.grafana;
}

/** As the Prometheus data source gives an instant query in the table format, or else each series by itself. */
function framesOf({ format }, result) {
  const numbers = (name, values) => ({ name, type: 'number', values: values.map(Number) });
  if (format !== 'table') {
    const samplesOf = ({ value, values = value ? [value] : [] }) => values.map(([, sample]) => sample);
    return result.map((series) => ({ fields: [{ ...numbers('Value', samplesOf(series)), labels: series.metric }] }));
  }
  const labels = [...new Set(result.flatMap(({ metric }) => Object.keys(metric)))].sort();
  const fields = [
    { name: 'Time', type: 'time', values: result.map(({ value }) => value[0] * 1000) },
    ...labels.map((name) => ({ name, type: 'string', values: result.map(({ metric }) => metric[name] ?? '') })),
    numbers(
      'Value',
      result.map(({ value }) => value[1]),
    ),
  ];
  return [{ fields }];
}

let grafana;

/** The text of each column or line of a panel, given one of its queries and Prometheus's answer. */
export async function displayed({ transformations = [], fieldConfig }, target, result) {
  grafana ??= loadGrafana();
  const frames = framesOf(target, result).map((frame) => grafana.toDataFrame(frame));
  const data = await new Promise((resolve) => grafana.transformDataFrame(transformations, frames).subscribe(resolve));
  const shown = grafana.applyFieldOverrides({
    data,
    fieldConfig,
    theme: grafana.createTheme(),
    replaceVariables: (text) => text,
  });

  const textsOf = (field) => [...field.values].map((value) => grafana.formattedValueToString(field.display(value)));
  return Object.fromEntries(
    shown.flatMap((frame) => frame.fields.map((field) => [grafana.getFieldDisplayName(field, frame), textsOf(field)])),
  );
}
