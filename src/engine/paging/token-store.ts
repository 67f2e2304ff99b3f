import type { Grant } from '../../codec/paging/transport-packet.ts';

/** A token is tied to the client's address, so that is part of its key. */
export interface TokenKey {
  address: string;
  port: number;
  localAddress: string;
}

export interface TokenEntry {
  /** Null records that the server has no support. */
  grant: Grant | null;
  /** Milliseconds since 1970. */
  expiresAt: number;
  /** Until when the grant's port is known not to answer. A reader that ignores this only loses time. */
  silentUntil?: number;
}

/** A store that cannot read or write acts as if it were empty. */
export interface TokenStore {
  get(key: TokenKey): TokenEntry | undefined;
  set(key: TokenKey, entry: TokenEntry): void;
  delete(key: TokenKey): void;
}

export function tokenKeyText({ address, port, localAddress }: TokenKey): string {
  return `${address}#${port} from ${localAddress}`;
}

export class MemoryTokenStore implements TokenStore {
  private readonly entries = new Map<string, TokenEntry>();

  get(key: TokenKey): TokenEntry | undefined {
    return this.entries.get(tokenKeyText(key));
  }

  set(key: TokenKey, entry: TokenEntry): void {
    this.entries.set(tokenKeyText(key), entry);
  }

  delete(key: TokenKey): void {
    this.entries.delete(tokenKeyText(key));
  }
}
