/** O_DIRECT needs page-aligned memory, and WebAssembly's is the only kind that Node aligns. */
export function alignedBuffer(bytes: number): Buffer {
  return Buffer.from(new WebAssembly.Memory({ initial: Math.ceil(bytes / 65536) }).buffer, 0, bytes);
}
