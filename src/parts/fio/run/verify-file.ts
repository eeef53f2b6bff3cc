// Checks a verify file that the installed fio cannot: 3.41 changed the header of each block, and
// neither side reads the other's.

import type { FileHandle } from 'node:fs/promises';
import { alignedBuffer } from '../../../util/aligned.ts';
import { KiB, MiB } from '../../../util/format.ts';

const MAGIC = 0xacca;
const VERSIONED_BIT = 0x80;
const LENGTH_AT = 4;
const OFFSET_AT = 16;
const LARGEST_BLOCK = 64 * MiB;

/** Each header ends with a checksum of itself, and the data's follows it. */
const HEADER_BYTES = { plain: 40, versioned: 48 };

const CRC32C = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1;
  return crc;
});

/** As fio has it, with no final inversion. */
function crc32c(bytes: Buffer): number {
  let crc = -1;
  for (const byte of bytes) crc = (CRC32C[(crc ^ byte) & 0xff] ?? 0) ^ (crc >>> 8);
  return crc >>> 0;
}

const isVersioned = (block: Buffer) => (block.readUInt8(2) & VERSIONED_BIT) !== 0;

function isIntact(block: Buffer, offset: number, versioned: boolean): boolean {
  const headerBytes = versioned ? HEADER_BYTES.versioned : HEADER_BYTES.plain;
  if (block.readUInt16LE(0) !== MAGIC) return false;
  if (block.readBigUInt64LE(OFFSET_AT) !== BigInt(offset)) return false;
  if (crc32c(block.subarray(0, headerBytes - 4)) !== block.readUInt32LE(headerBytes - 4)) return false;
  return crc32c(block.subarray(headerBytes + 4)) === block.readUInt32LE(headerBytes);
}

export type Audit = 'own' | 'intact' | 'unchecked' | { damagedAt: number };

/** `own` is a file for the installed fio to judge. Only files of equal blocks with a CRC-32C are `checkable`. */
export async function auditForeignFile(file: FileHandle, fioVersions: boolean, checkable: boolean): Promise<Audit> {
  const head = alignedBuffer(4 * KiB);
  await file.read(head, 0, head.length, 0);
  const versioned = isVersioned(head);
  if (head.readUInt16LE(0) !== MAGIC || versioned === fioVersions) return 'own';

  if (!checkable) return 'unchecked';

  const blockBytes = head.readUInt32LE(LENGTH_AT);
  if (blockBytes < 512 || blockBytes > LARGEST_BLOCK) return { damagedAt: 0 };

  const { size } = await file.stat();
  const chunk = alignedBuffer(blockBytes * Math.ceil(MiB / blockBytes));
  for (let start = 0; start + blockBytes <= size; start += chunk.length) {
    const { bytesRead } = await file.read(chunk, 0, chunk.length, start);
    for (let at = 0; at + blockBytes <= bytesRead; at += blockBytes) {
      const block = chunk.subarray(at, at + blockBytes);
      if (!isIntact(block, start + at, versioned)) return { damagedAt: start + at };
    }
  }
  return 'intact';
}
