import type { Route } from './route.ts';

export interface LinkError {
  stage: 'connect' | 'certificate' | 'exchange';
  /** An errno name, or EOF. */
  code: string;
  reason: string;
}

export interface LinkListener {
  onMessage(message: Buffer): void;
  onError(error: LinkError): void;
}

/** A connection to one server that carries whole messages. It may be used before it has opened. */
export interface Link {
  send(message: Buffer): void;
  /** Stops and starts reading, where the protocol has flow control. */
  setPaused?(paused: boolean): void;
  close(): void;
}

export interface Network {
  open(route: Route, listener: LinkListener): Link;
  /** The address that packets on this route would come from. */
  localAddress(route: Route): Promise<string | undefined>;
  /** By the system's resolver; empty for an unknown name. */
  resolveHost(name: string): Promise<string[]>;
}

const REASONS: Record<string, string> = {
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'connection reset',
  EPIPE: 'connection reset',
  ENETUNREACH: 'network unreachable',
  EHOSTUNREACH: 'host unreachable',
  EADDRNOTAVAIL: 'address not available',
  EADDRINUSE: 'address in use',
  EAFNOSUPPORT: 'address family not supported',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  ETIMEDOUT: 'timed out',
  EMSGSIZE: 'message too large',
  EMFILE: 'too many open files',
  EINVAL: 'invalid address',
};

export const END_OF_FILE: LinkError = { stage: 'exchange', code: 'EOF', reason: 'end of file' };

export function linkError(stage: LinkError['stage'], error: Error & { code?: string; reason?: string }): LinkError {
  const code = error.code ?? 'UNKNOWN';
  return { stage, code, reason: REASONS[code] ?? error.reason ?? error.message };
}
