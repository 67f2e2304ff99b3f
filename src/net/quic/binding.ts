// The part of quiche that we use, through the native binding in the optional @infisical/quic-* packages.
import { arch, platform } from 'node:os';
import { InputError } from '../../codec/errors.ts';

export interface Path {
  from: { host: string; port: number };
  to: { host: string; port: number };
}

export interface CloseReason {
  isApp: boolean;
  errorCode: number;
  reason: ArrayLike<number>;
}

export interface Config {
  setApplicationProtos(protocols: string[]): void;
  setInitialMaxData(bytes: number): void;
  setInitialMaxStreamDataBidiLocal(bytes: number): void;
  setDisableActiveMigration(isDisabled: boolean): void;
}

/** Null means that there is nothing to do now. Any other trouble is thrown, with quiche's name for it as the message. */
export interface Connection {
  recv(datagram: Uint8Array, path: Path): number;
  send(into: Uint8Array): [length: number, path: Path] | null;
  streamSend(id: number, bytes: Uint8Array, isLast: boolean): number | null;
  streamRecv(id: number, into: Uint8Array): [length: number, isLast: boolean] | null;
  streamShutdown(id: number, direction: number, code: number): void;
  readable(): Iterable<number>;
  peerStreamsLeftBidi(): number;
  peerCertChain(): Uint8Array[] | null;
  peerError(): CloseReason | null;
  localError(): CloseReason | null;
  isEstablished(): boolean;
  isClosed(): boolean;
  timeout(): number | null;
  onTimeout(): void;
  sendAckEliciting(): void;
  close(isApp: boolean, code: number, reason: Uint8Array): void;
}

export interface Quiche {
  Config: {
    withBoringSslCtx(
      verify: boolean,
      allowFailure: boolean,
      roots: Uint8Array | null,
      keys: Uint8Array[] | null,
      chains: Uint8Array[] | null,
      signatureAlgorithms: string,
    ): Config;
  };
  Connection: {
    connect(
      serverName: string | null,
      id: Uint8Array,
      local: Path['from'],
      peer: Path['to'],
      config: Config,
    ): Connection;
  };
  Shutdown: { Read: number };
}

/** Throws if it cannot be had. Each name is written out, so that a bundler can find it. */
export function quiche(): Quiche {
  const system = `${platform()}-${arch()}`;
  try {
    if (system === 'linux-x64') return require('@infisical/quic-linux-x64');
    if (system === 'linux-arm64') return require('@infisical/quic-linux-arm64');
    if (system === 'linux-arm') return require('@infisical/quic-linux-arm');
    if (system === 'darwin-x64') return require('@infisical/quic-darwin-x64');
    if (system === 'darwin-arm64') return require('@infisical/quic-darwin-arm64');
    if (system === 'win32-x64') return require('@infisical/quic-win32-x64');
  } catch (error) {
    const [cause = ''] = (error as Error).message.split('\n');
    const state = /^Cannot (find|require)/.test(cause)
      ? 'is not installed; npm can install it beside edig'
      : `does not load: ${cause}`;
    throw new InputError(`QUIC needs the optional package @infisical/quic-${system}, which ${state}`);
  }
  throw new InputError(`QUIC needs a native library, and there is none for ${system}`);
}
