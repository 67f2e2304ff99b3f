import { crc32 } from 'node:zlib';
import { payloadOf } from '../../codec/paging/transport-packet.ts';
import type { Clock } from '../../net/clock.ts';
import type { Random } from '../../net/random.ts';
import { FairShare, type Holding } from '../guards/fair-share.ts';
import type { Cap, Monitor } from '../monitor.ts';
import type { Client } from '../peer.ts';

const COOKIE_LIFE_MS = { unused: 5000, most: 60_000 };
/** A client that has asked for no page by then is not waited for when edigd stops. */
const FOLLOW_UP_PAUSE_MS = 1000;
export const MAX_COOKIES = 10_000;
export const MAX_SAVED_BYTES: number = 16 * 2 ** 20;

export interface PagedAnswer {
  /** The header and the question, which differ from client to client. */
  head: Buffer;
  rest: Buffer;
  pageSize: number;
  /** What was asked; a follow-up must ask the same. */
  subject: string;
}

export interface SavedAnswer extends PagedAnswer {
  /** Only this client was told the cookie, so a follow-up from it proves its address. */
  client: Client;
}

/** The `rest` of all the answers that have the same one. */
interface Copy {
  fingerprint: string;
  bytes: Buffer;
  users: number;
}

interface Entry extends SavedAnswer {
  cookie: number;
  request: string;
  copy: Copy;
  savedAt: number;
  usedAt: number;
  holdings: Holding<Entry>[];
}

export function totalOf({ head, rest }: PagedAnswer): number {
  return head.length + rest.length;
}

export function pageCountOf(answer: PagedAnswer): number {
  return Math.ceil(totalOf(answer) / answer.pageSize);
}

export function pageOf({ head, rest, pageSize }: PagedAnswer, page: number): Buffer {
  const start = page * pageSize;
  const fromRest = rest.subarray(Math.max(start - head.length, 0), Math.max(start + pageSize - head.length, 0));
  return start < head.length ? Buffer.concat([head.subarray(start, start + pageSize), fromRest]) : fromRest;
}

/** A slice would keep alive the larger buffer that it was cut from. */
function detached(bytes: Buffer): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}

function sameButForId(a: Buffer, b: Buffer): boolean {
  return payloadOf(a).equals(payloadOf(b));
}

function ownBytesOf({ head, subject, request }: Entry): number {
  return head.length + subject.length + request.length;
}

/** Answers that follow-ups may ask for, by cookie. */
export class SavedAnswers {
  private readonly clock: Clock;
  private readonly random: Random;
  private readonly cap: Cap;
  /** From the least to the most recently used. */
  private readonly entries = new Map<number, Entry>();
  private readonly byRequest = new Map<string, Entry>();
  private readonly copies = new Map<string, Copy>();
  private readonly cookieShares = new FairShare<Entry>();
  private readonly byteShares = new FairShare<Entry>();
  private bytes = 0;

  constructor(clock: Clock, random: Random, monitor: Monitor) {
    this.clock = clock;
    this.random = random;
    this.cap = monitor.cap('saved_answers', 'the cap on saved answers', 'its oldest are dropped');
    monitor.metrics.gauge('saved_answers', 'Cookies that follow-ups may use.', () => this.expire().entries.size);
    monitor.metrics.gauge('saved_answer_bytes', 'The size of the saved answers.', () => this.expire().bytes);
  }

  /** Gives the cookie. A client that asks again at once gets the same one, and so takes up no more room. */
  save(answer: PagedAnswer, client: Client): number {
    this.expire();
    const now = this.clock.now();
    const copy = this.copyOf(answer.rest);
    const request = `${client.address} ${answer.pageSize} ${copy.fingerprint} ${answer.subject}`;
    const head = detached(answer.head);
    const earlier = this.byRequest.get(request);
    const isRecent = earlier && now - earlier.savedAt < COOKIE_LIFE_MS.unused;
    if (isRecent && earlier.copy === copy && sameButForId(earlier.head, head)) {
      this.renew(Object.assign(earlier, { head }));
      return earlier.cookie;
    }
    let cookie = this.random.u32();
    while (this.entries.has(cookie)) cookie = this.random.u32();
    const { pageSize, subject } = answer;
    this.insert({
      head,
      rest: copy.bytes,
      pageSize,
      subject,
      client,
      cookie,
      request,
      copy,
      savedAt: now,
      usedAt: now,
      holdings: [],
    });
    return cookie;
  }

  /** Finding an answer starts its cookie's life again. */
  find(cookie: number, subject: string, pageSize: number): SavedAnswer | undefined {
    const entry = this.expire().entries.get(cookie);
    if (!entry || this.clock.now() - entry.savedAt >= COOKIE_LIFE_MS.most) return undefined;
    if (entry.subject !== subject || entry.pageSize !== pageSize) return undefined;
    this.renew(entry);
    return entry;
  }

  /** Whether a client may be in the middle of an answer. One that was sent every page may have lost some. */
  expectsFollowUps(): boolean {
    const since = this.clock.now() - FOLLOW_UP_PAUSE_MS;
    return [...this.entries.values()].some((entry) => entry.usedAt > since && pageCountOf(entry) > 1);
  }

  private copyOf(bytes: Buffer): Copy {
    const fingerprint = `${bytes.length} ${crc32(bytes)}`;
    const known = this.copies.get(fingerprint);
    if (known?.bytes.equals(bytes)) return known;
    const copy = { fingerprint, bytes: detached(bytes), users: 0 };
    this.copies.set(fingerprint, copy);
    return copy;
  }

  private insert(entry: Entry): void {
    const { client, copy } = entry;
    this.entries.set(entry.cookie, entry);
    this.byRequest.set(entry.request, entry);
    entry.holdings.push(
      this.cookieShares.hold(client.owner, entry),
      this.byteShares.hold(client.owner, entry, ownBytesOf(entry) + copy.bytes.length),
    );
    this.bytes += ownBytesOf(entry) + (copy.users++ === 0 ? copy.bytes.length : 0);
    while (this.entries.size > MAX_COOKIES || this.bytes > MAX_SAVED_BYTES) {
      const dropped = (this.bytes > MAX_SAVED_BYTES ? this.byteShares : this.cookieShares).firstToGo() as Entry;
      this.remove(dropped);
      this.cap.hit(dropped.client);
    }
  }

  private renew(entry: Entry): void {
    entry.usedAt = this.clock.now();
    this.entries.delete(entry.cookie);
    this.entries.set(entry.cookie, entry);
    for (const holding of entry.holdings) holding.touch();
  }

  private expire(): this {
    const since = this.clock.now() - COOKIE_LIFE_MS.unused;
    for (const entry of this.entries.values()) {
      if (entry.usedAt > since) break;
      this.remove(entry);
    }
    return this;
  }

  private remove(entry: Entry): void {
    const { copy } = entry;
    this.entries.delete(entry.cookie);
    if (this.byRequest.get(entry.request) === entry) this.byRequest.delete(entry.request);
    for (const holding of entry.holdings) holding.release();
    this.bytes -= ownBytesOf(entry);
    if (--copy.users > 0) return;
    this.bytes -= copy.bytes.length;
    if (this.copies.get(copy.fingerprint) === copy) this.copies.delete(copy.fingerprint);
  }
}
