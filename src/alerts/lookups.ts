// Alert text that looks up other series of the alert's disk. Prometheus and vmalert can do that, and Grafana cannot.

/**
 * The body, for each series of the metric that is this disk's. Clusters can share an instance's name, so the series must
 * agree with the alert in every label that both have, but for `model`, where a peer alert may have the disk's class.
 */
function forOwnSeries(metric: string, body: string): string {
  const series = `printf "diskprobe_${metric}{instance=%q,device=%q}" $labels.instance $labels.device`;
  const differs = 'and (index $labels $k) (ne $k "model") (ne $k "__name__") (ne $v (index $labels $k))';
  const check = `{{ $own := true }}{{ range $k, $v := $s.Labels }}{{ if ${differs} }}{{ $own = false }}{{ end }}{{ end }}`;
  return `{{ range $s := ${series} | query }}${check}{{ if $own }}${body}{{ end }}{{ end }}`;
}

/** The values of a label, with commas between them. As labels of the alert, each change would page anew. */
export function listed(metric: string, label: string, otherwise: string): string {
  const each = forOwnSeries(metric, `{{ if $any }}, {{ end }}{{ $s.Labels.${label} }}{{ $any = true }}`);
  return `{{ $any := false }}${each}{{ if not $any }}${otherwise}{{ end }}`;
}

/** Such as " Serial: S4EW.", or nothing where the disk has no such label. */
export const diskLabel = (title: string, metric: string, label: string): string =>
  forOwnSeries(metric, `{{ with index $s.Labels "${label}" }} ${title}: {{ . }}.{{ end }}`);

/** Such as " On it: /srv, md0. md0 has no redundancy left.", or nothing where that is not known. */
export function diskUses(): string {
  const each = forOwnSeries(
    'disk_use_info',
    '{{ if $used }},{{ else }} On it:{{ end }} {{ $s.Labels.name }}{{ $used = true }}',
  );
  const left = '{{ if $s.Value }}has redundancy{{ else }}has no redundancy{{ end }}';
  const arrays = forOwnSeries('disk_redundancy', ` {{ $s.Labels.array }} ${left} left.`);
  return `{{ $used := false }}${each}{{ if $used }}.{{ end }}${arrays}`;
}
