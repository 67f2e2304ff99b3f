// In a single executable this stands in for the QUIC binding. The system loads a library only from a file.
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { getAsset } = require('node:sea');

const folder = mkdtempSync(join(tmpdir(), 'edig-'));
try {
  const path = join(folder, 'quic.node');
  writeFileSync(path, new Uint8Array(getAsset('quic.node')));
  process.dlopen(module, path);
} finally {
  try {
    rmSync(folder, { recursive: true });
  } catch {
    // Windows keeps a library that is in use.
  }
}
