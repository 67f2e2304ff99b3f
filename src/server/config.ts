import { DEFAULT_UDP_SIZE } from '../codec/message.ts';
import { DEFAULT_PAGE_CODE } from '../codec/paging/page-option.ts';

export const FAULTS = {
  proxy512: 'cuts UDP at 512 bytes and has no TCP',
  'no-fragments': 'drops what would not fit a 1500-byte packet',
  loss: 'drops one UDP reply in five',
  reorder: 'holds back some UDP replies',
  'no-edns': 'answers EDNS with FORMERR',
  'drop-edns': 'ignores queries with EDNS',
  'no-tcp': 'refuses TCP connections',
} as const;

export type FaultName = keyof typeof FAULTS;
export const FAULT_NAMES = Object.keys(FAULTS) as FaultName[];

export const DEFAULT_RATE_LIMIT = 200;

export interface ServerConfig {
  listen: string | string[];
  /** 0 takes any free port. */
  port: number;
  transportPort: number;
  /** Networks in CIDR form; empty for loopback only. */
  allow: string[];
  /** Full UDP replies a second to one network; 0 for no limit. Null is the default, which spares private ranges. */
  rateLimit: number | null;
  maxUdpSize: number;
  idleTimeoutSeconds: number;
  pageCode: number;
  pageBurst: number;
  pageQuestion: boolean;
  pageCookies: boolean;
  /** Null for a random one. */
  secret: Buffer | null;
  faults: FaultName[];
}

export const DEFAULT_CONFIG: Readonly<ServerConfig> = {
  listen: '127.0.0.1',
  port: 5300,
  transportPort: 5301,
  allow: [],
  rateLimit: null,
  maxUdpSize: DEFAULT_UDP_SIZE,
  idleTimeoutSeconds: 10,
  pageCode: DEFAULT_PAGE_CODE,
  pageBurst: 4,
  pageQuestion: false,
  pageCookies: true,
  secret: null,
  faults: [],
};
