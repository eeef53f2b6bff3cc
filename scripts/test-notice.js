// What `npm test` says before it starts.
console.log(`npm test runs the unit tests, and the built agent with the real fio and Prometheus. It needs no root.
Stop any other diskprobe that probes the disk under /var/tmp, or the tests' runs will be skipped.
These need more, and are not run now. "npm run test:all" runs them all:
  npm run test:system    root, for loop devices: sick and slow disks, traces, soaks, the pages in Chromium
  npm run test:kernel    QEMU: blktrace on a kernel of its own
  npm run test:host      root and QEMU: the packages under systemd
  npm run test:install   the npm registry: a fresh clone, npm pack and a git URL
  npm run test:cluster   micromamba: the Helm chart on a real kube-apiserver
`);
