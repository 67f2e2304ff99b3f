import { DEFAULT_UDP_SIZE, type EdnsOption, type Question } from '../codec/message.ts';
import { DEFAULT_PAGE_CODE } from '../codec/paging/page-option.ts';
import { DEFAULT_MTU } from '../codec/paging/transport-packet.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { FLAG } from '../codec/registry.ts';
import type { Sig0Key } from '../codec/signing/sig0.ts';
import type { TsigKey } from '../codec/signing/tsig-key.ts';
import {
  DEFAULT_HTTP,
  type Endpoint,
  type HttpSettings,
  type LinkProtocol,
  type ProxySettings,
  type Route,
  type TlsSettings,
} from '../net/route.ts';

export type PagingProtocol = 'page' | 'transport';
export type Protocol = LinkProtocol | PagingProtocol;

export interface Server {
  address: string;
  /** The name it was found by, or the address again. */
  host: string;
  /** Its own port, which outranks the settings'. */
  port?: number;
  /** What its URL says of the way to it, which holds for no other server. */
  via?: Pick<RouteSettings, 'protocol' | 'tls' | 'http'>;
}

/** What goes into a query. */
export interface MessageSettings {
  queryId: number | null;
  opcode: number;
  flags: number;
  headerOnly: boolean;
  ixfrSerial: number;
  /** Null sends no OPT. */
  ednsVersion: number | null;
  udpSize: number;
  ednsFlags: number;
  nsid: boolean;
  zoneVersion: boolean;
  subnet: EdnsOption | null;
  /** True sends the engine's own client cookie. */
  cookie: boolean | Buffer;
  expire: boolean;
  keepalive: boolean;
  extraOptions: EdnsOption[];
  /** Null pads over QUIC alone. */
  paddingBlock: number | null;
  /** At most one of the two keys is set. */
  tsigKey: TsigKey | null;
  sig0Key: Sig0Key | null;
  /** The time to sign with, in seconds since 1970; null for now. */
  signingTime: number | null;
}

/** How a query travels. */
export interface RouteSettings {
  protocol: LinkProtocol;
  /** Null for the protocol's own. */
  port: number | null;
  source: Endpoint | null;
  tls: TlsSettings;
  http: HttpSettings;
  proxy: ProxySettings | null;
  keepOpen: boolean;
}

/** When to ask again. */
export interface RetrySettings {
  timeoutMs: number;
  tries: number;
  ignoreTruncation: boolean;
  negotiateVersion: boolean;
  retryBadCookie: boolean;
  stopAtServfail: boolean;
  ednsFallback: boolean;
}

export interface PagingSettings {
  paging: PagingProtocol | null;
  /** Null for `udpSize`. */
  pageBytes: number | null;
  pageAll: boolean;
  pageCode: number;
  mtu: number;
  tokenCache: boolean;
  /** Null for the protocol's own limit. */
  inflight: number | null;
  pageFallback: boolean;
}

export type QuerySettings = MessageSettings & RouteSettings & RetrySettings & PagingSettings;

/** dig's defaults. */
export const DEFAULT_QUERY: Readonly<QuerySettings> = {
  queryId: null,
  opcode: 0,
  flags: FLAG.rd | FLAG.ad,
  headerOnly: false,
  ixfrSerial: 0,
  ednsVersion: 0,
  udpSize: DEFAULT_UDP_SIZE,
  ednsFlags: 0,
  nsid: false,
  zoneVersion: false,
  subnet: null,
  cookie: true,
  expire: false,
  keepalive: false,
  extraOptions: [],
  paddingBlock: null,
  tsigKey: null,
  sig0Key: null,
  signingTime: null,
  protocol: 'udp',
  port: null,
  source: null,
  tls: { verify: false },
  http: DEFAULT_HTTP,
  proxy: null,
  keepOpen: false,
  timeoutMs: 5000,
  tries: 3,
  ignoreTruncation: false,
  negotiateVersion: true,
  retryBadCookie: true,
  stopAtServfail: true,
  ednsFallback: false,
  paging: null,
  pageBytes: null,
  pageAll: false,
  pageCode: DEFAULT_PAGE_CODE,
  mtu: DEFAULT_MTU,
  tokenCache: true,
  inflight: null,
  pageFallback: true,
};

export interface LookupRequest {
  question: Question;
  /** Tried in turn. */
  servers: Server[];
  settings: QuerySettings;
}

/** One question for one server. */
export interface Ask {
  question: Question;
  server: Server;
  settings: QuerySettings;
}

const DEFAULT_PORTS: Record<LinkProtocol, number> = { udp: 53, tcp: 53, tls: 853, https: 443, http: 80, quic: 853 };

export function routeTo({ address, host, port }: Server, settings: RouteSettings): Route {
  const { protocol, source, tls, http, proxy } = settings;
  return {
    protocol,
    address,
    port: port ?? settings.port ?? DEFAULT_PORTS[protocol],
    host,
    source: source ?? undefined,
    tls,
    http,
    proxy: proxy ?? undefined,
  };
}

/** An IXFR over UDP is one message, and so an ordinary lookup. */
export function isTransfer(question: Question, settings: RouteSettings): boolean {
  return (question.type === TYPE.AXFR || question.type === TYPE.IXFR) && settings.protocol !== 'udp';
}

/** The settings of a request as they hold for one of its servers. A transfer needs a stream, whatever the URL says. */
export function settingsFor({ via }: Server, { question, settings }: LookupRequest): QuerySettings {
  if (!via) return settings;
  return { ...settings, ...via, ...(via.protocol === 'udp' && isTransfer(question, settings) && { protocol: 'tcp' }) };
}

export function withoutRecursion(settings: QuerySettings): QuerySettings {
  return { ...settings, flags: settings.flags & ~FLAG.rd };
}
