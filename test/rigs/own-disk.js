// Puts a file's sandboxes on a disk of their own, so that its runs do not wait for those of another file.
import { afterAll } from 'vitest';
import { formatted, loopDisk } from './disks.js';
import { Sandbox } from './sandbox.js';

const box = new Sandbox();
afterAll(() => box.close());

const disk = loopDisk(box, { mebibytes: 4096, filled: false, flags: ['--direct-io=on'] });
process.env.DISKPROBE_TEST_DIR = formatted(box, disk).point;
