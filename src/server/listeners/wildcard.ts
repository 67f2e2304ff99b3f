import { familyOf } from '../../codec/address.ts';
import type { Endpoint } from '../../net/route.ts';
import { unmapped } from '../guards/access.ts';
import { covers, interfaceAddresses, isWildcard, UNLISTED_LOOPBACK } from './addresses.ts';
import type { Listener } from './listener.ts';
import { UdpListener, type UdpService } from './udp.ts';

const SCAN_GAP_MS = { least: 100, most: 2000 };

/**
 * A client drops a reply from an address that it did not ask, and Node does not say which address a datagram came to.
 * So each address of the host gets a socket of its own, and the wildcard's takes what is left.
 */
export class WildcardListener implements Listener {
  private readonly wildcard: string;
  private readonly named: string[];
  private readonly service: UdpService;
  private readonly onStray: (client: string) => void;
  private readonly rest: UdpListener;
  private readonly byAddress = new Map<string, UdpListener>();
  private timer: NodeJS.Timeout | undefined;
  private scannedAt = 0;
  private lastScan: Promise<string[]> = Promise.resolve([]);

  /** `named` are addresses to bind even if no interface has them. `onStray` hears of a query to any other. */
  constructor(wildcard: string, named: string[], service: UdpService, onStray: WildcardListener['onStray']) {
    this.wildcard = wildcard;
    this.named = [...named, ...UNLISTED_LOOPBACK];
    this.onStray = onStray;
    this.service = service;
    this.rest = new UdpListener(wildcard, service, true);
  }

  get port(): number {
    return this.rest.port;
  }

  async bind(port: number): Promise<this> {
    try {
      // A socket that shares its port would not notice another edigd on it.
      const trial = await new UdpListener(this.wildcard, this.service).bind(port);
      trial.close();
      await this.rest.bind(trial.port);
    } catch (error) {
      this.close();
      throw error;
    }
    await this.scan();
    // What the host had from the start is no gain.
    this.lastScan = Promise.resolve([]);
    this.scannedAt = 0;
    this.rest.socket.on('message', (wire, source) => void this.answerStray(wire, source));
    this.timer = setInterval(() => void this.scan(), SCAN_GAP_MS.most);
    return this;
  }

  close(): void {
    clearInterval(this.timer);
    for (const listener of [this.rest, ...this.byAddress.values()]) listener.close();
  }

  /** If the host has just gained one address, that is what was asked. */
  private async answerStray(wire: Buffer, source: Endpoint): Promise<void> {
    const mayScan = performance.now() - this.scannedAt >= SCAN_GAP_MS.least;
    const family = familyOf(unmapped(source.address));
    const gained = (await (mayScan ? this.scan() : this.lastScan)).filter((address) => familyOf(address) === family);
    const listener = gained.length === 1 ? this.byAddress.get(gained[0] as string) : undefined;
    if (!listener) this.onStray(unmapped(source.address));
    (listener ?? this.rest).receive(wire, source);
  }

  /** Follows the host's addresses, and gives the new ones. */
  private scan(): Promise<string[]> {
    const wanted = new Set([...this.named, ...interfaceAddresses()]);
    for (const [address, listener] of this.byAddress) {
      if (wanted.has(address)) continue;
      listener.close();
      this.byAddress.delete(address);
    }
    const gained = [...wanted].filter(
      (address) => !this.byAddress.has(address) && covers(this.wildcard, address) && !isWildcard(address),
    );
    this.scannedAt = performance.now();
    this.lastScan = Promise.all(gained.map((address) => this.add(address))).then(() =>
      gained.filter((address) => this.byAddress.has(address)),
    );
    return this.lastScan;
  }

  private async add(address: string): Promise<void> {
    const listener = new UdpListener(address, this.service, true).serve();
    this.byAddress.set(address, listener);
    // A new IPv6 address cannot be bound until it has proved unique; the next scan tries again.
    await listener.bind(this.port).catch(() => this.byAddress.delete(address));
  }
}
