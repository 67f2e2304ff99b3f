import { createHash, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './cli.ts';
import { tool } from './real-servers.ts';

export const SERVER_NAMES = 'DNS:dns.test,DNS:localhost,IP:127.0.0.1,IP:::1';

async function openssl(words) {
  const { status, stderr } = await tool('openssl', words);
  if (status !== 0) throw new Error(stderr);
}

/** A certificate and its key, made by openssl. With no `issuer` it signs itself. */
export async function certificate({
  subject = 'dns.test',
  names = SERVER_NAMES,
  issuer,
  isCa = false,
  keyType = 'ec',
  extension = '',
  isExpired = false,
  digest = 'sha256',
} = {}) {
  const folder = scratch();
  const [certFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const signer = issuer ? ['-CA', issuer.certFile, '-CAkey', issuer.keyFile] : [];
  await openssl([
    ...['req', '-x509', '-nodes', '-days', '2', '-subj', `/CN=${subject}`, '-keyout', keyFile, '-out', certFile],
    ...['-newkey', keyType, ...(keyType === 'ec' ? ['-pkeyopt', 'ec_paramgen_curve:P-256'] : [])],
    ...['-addext', `basicConstraints=critical,CA:${isCa}`],
    ...(names ? ['-addext', `subjectAltName=${names}`] : []),
    ...(keyType === 'ec' ? [`-${digest}`] : []),
    ...(extension ? ['-addext', extension] : []),
    ...(isExpired ? ['-addext', 'authorityKeyIdentifier=none'] : signer),
  ]);
  // Only the x509 command takes a time in the past, and only for a certificate that has signed itself.
  if (isExpired) await openssl(['x509', '-in', certFile, '-out', certFile, '-days', '-1', ...signer]);
  const [cert, key] = [certFile, keyFile].map((path) => readFileSync(path, 'utf8'));
  const spki = new X509Certificate(cert).publicKey.export({ type: 'spki', format: 'der' });
  return { cert, key, certFile, keyFile, pin: createHash('sha256').update(spki).digest('base64') };
}

/** A root, and a server's certificate under it. */
export async function rootAndLeaf(leafOptions = {}) {
  const root = await certificate({ subject: 'root', names: '', isCa: true });
  return { root, leaf: await certificate({ issuer: root, ...leafOptions }) };
}
