export type LinkProtocol = 'udp' | 'tcp' | 'tls' | 'https' | 'http' | 'quic';

export interface Endpoint {
  address: string;
  port: number;
}

export interface TlsSettings {
  verify: boolean;
  /** PEM text. Without `ca`, Node's own roots are trusted. */
  ca?: string;
  cert?: string;
  key?: string;
  hostname?: string;
  /** The name to send, if not the one that is checked. */
  sni?: string;
  /** SHA-256 digests of public keys, in base64, of which the certificate must have one. */
  pins?: string[];
}

export interface HttpSettings {
  /** May be a URI template. */
  path: string;
  method: 'GET' | 'POST';
}

export const DEFAULT_HTTP: HttpSettings = { path: '/dns-query', method: 'POST' };

export interface ProxySettings {
  /** The client, and the address that it asked. Null says that nothing is relayed (the LOCAL command). */
  ends: { source: Endpoint; destination: Endpoint } | null;
  /** The header goes before the TLS handshake, and not inside the encryption. */
  isPlain?: boolean;
}

export interface Route extends Endpoint {
  protocol: LinkProtocol;
  /** The server as the user named it, for SNI, the certificate and the HTTP authority. */
  host: string;
  source?: Endpoint;
  tls?: TlsSettings;
  http?: HttpSettings;
  /** Start with a PROXYv2 header. */
  proxy?: ProxySettings;
  /** Send each TCP frame in several segments. */
  inPieces?: boolean;
}

export function endpointText({ address, port }: Endpoint): string {
  return `${address}#${port}`;
}

export function isEncrypted(protocol: LinkProtocol): boolean {
  return protocol === 'tls' || protocol === 'https' || protocol === 'quic';
}

/** Whether each query has a stream of its own, which pairs it with its reply. */
export function isMultiplexed(protocol: LinkProtocol): boolean {
  return protocol === 'https' || protocol === 'http' || protocol === 'quic';
}
