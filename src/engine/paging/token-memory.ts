import type { Grant } from '../../codec/paging/transport-packet.ts';
import type { Route } from '../../net/route.ts';
import type { Engine } from '../engine.ts';
import type { TokenEntry, TokenKey } from './token-store.ts';

const SILENCE_MS = 10 * 60 * 1000;

/** `grant` is null for a server with no support. */
export interface Recollection {
  grant: Grant | null;
  isSilent: boolean;
}

/** What the token cache holds about one server. A run that bypasses it only drops what it has seen to be wrong. */
export class TokenMemory {
  private readonly engine: Engine;
  /** Undefined when there is no route to the server. */
  private readonly key: TokenKey | undefined;
  private readonly isBypassed: boolean;

  private constructor(engine: Engine, key: TokenKey | undefined, isBypassed: boolean) {
    this.engine = engine;
    this.key = key;
    this.isBypassed = isBypassed;
  }

  static async of(engine: Engine, route: Route, isBypassed: boolean): Promise<TokenMemory> {
    const localAddress = await engine.network.localAddress(route);
    const key = localAddress ? { address: route.address, port: route.port, localAddress } : undefined;
    return new TokenMemory(engine, key, isBypassed);
  }

  private get entry(): TokenEntry | undefined {
    return this.key && this.engine.tokens.get(this.key);
  }

  private write(entry: TokenEntry): void {
    if (this.key && !this.isBypassed) this.engine.tokens.set(this.key, entry);
  }

  recall(): Recollection | undefined {
    const entry = this.isBypassed ? undefined : this.entry;
    if (!entry) return undefined;
    const now = this.engine.clock.wallTime();
    // A mark from further ahead was made before the clock was set back.
    const silentForMs = (entry.silentUntil ?? 0) - now;
    const isSilent = silentForMs > 0 && silentForMs <= SILENCE_MS;
    return isSilent || entry.expiresAt > now ? { grant: entry.grant, isSilent } : undefined;
  }

  keep(grant: Grant | null, seconds: number): void {
    if (this.isBypassed && grant && this.entry?.grant === null) this.forget();
    this.write({ grant, expiresAt: this.engine.clock.wallTime() + seconds * 1000 });
  }

  forget(): void {
    if (this.key) this.engine.tokens.delete(this.key);
  }

  noteSilentPort(grant: Grant): void {
    const now = this.engine.clock.wallTime();
    this.write({ grant, expiresAt: this.entry?.expiresAt ?? now, silentUntil: now + SILENCE_MS });
  }

  notePortAnswered(): void {
    if (this.isBypassed && this.entry?.silentUntil !== undefined) this.forget();
  }
}
