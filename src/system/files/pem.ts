import { existsSync } from 'node:fs';
import { InputError } from '../../codec/errors.ts';
import { readTextFile } from './text-file.ts';

/** Debian and its kin, Red Hat and its kin, then macOS, Alpine and the BSDs. Elsewhere Node's own roots serve. */
const SYSTEM_ROOTS = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt', '/etc/ssl/cert.pem'];

export function readPem(path: string, label: string): string {
  const text = readTextFile(path);
  if (!text.includes(`${label}-----`)) throw new InputError(`${path} holds no ${label.toLowerCase()} in PEM form`);
  return text;
}

export function systemRoots(): string | undefined {
  const path = [process.env.SSL_CERT_FILE, ...SYSTEM_ROOTS].find((file) => file && existsSync(file));
  return path && readPem(path, 'CERTIFICATE');
}
