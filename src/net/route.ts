export type LinkProtocol = 'udp' | 'tcp' | 'tls' | 'https' | 'http';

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
}

export interface HttpSettings {
  path: string;
  method: 'GET' | 'POST';
}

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
