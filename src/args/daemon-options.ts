import { parseAddress } from '../codec/address.ts';
import { InputError, within } from '../codec/errors.ts';
import { CLASSIC_UDP_SIZE } from '../codec/message.ts';
import { MAX_PAGES } from '../codec/paging/page-option.ts';
import type { Endpoint } from '../net/route.ts';
import { allowOnly, LOOPBACK } from '../server/access.ts';
import { DEFAULT_CONFIG, FAULT_NAMES, FAULTS, type ServerConfig } from '../server/config.ts';
import { readSmallFile } from '../system/files/text-file.ts';
import { examplesSection, helpSection } from './help.ts';
import { parseFaults, parseWithYargs } from './long-options.ts';
import { integer } from './options/option.ts';
import { HELP_AND_VERSION, type LongOption, longSynopsis } from './options/table.ts';
import { UnknownWordError } from './unknown-word.ts';

export interface DaemonSettings extends ServerConfig {
  /** Null answers from the demo zone. */
  upstream: Endpoint | null;
}

interface DaemonOption extends LongOption {
  apply?(value: string, settings: DaemonSettings): Partial<DaemonSettings>;
}

/** The most that one IPv4 datagram holds. */
const MAX_UDP_PAYLOAD = 65507;
const MAX_IDLE_SECONDS = 86400;

function address(text: string): string {
  const bare = text.replace(/^\[(.*)\]$/, '$1');
  if (!parseAddress(bare)) throw new InputError(`'${text}' is not an IPv4 or IPv6 address`);
  return bare;
}

function upstream(text: string): Endpoint {
  const [, host = '', port = '53'] = /^([^#]*)(?:#(.*))?$/s.exec(text) ?? [];
  if (/^([\d.]+|\[.*\]):\d+$/.test(host))
    throw new InputError(`a port goes after #, as in ${host.replace(/:(\d+)$/, '#$1')}`);
  return { address: address(host), port: integer(port, 1, 0xffff) };
}

function seconds(text: string): number {
  const value = /^\d*\.?\d+$/.test(text) ? Number(text) : 0;
  if (value <= 0 || value > MAX_IDLE_SECONDS)
    throw new InputError(`'${text}' is not a time above 0 and up to ${MAX_IDLE_SECONDS} seconds`);
  return value;
}

/** The file's bytes less any line ends at the end, so that an editor's last newline changes no token. */
function secret(path: string): Buffer {
  const bytes = readSmallFile(path);
  const end = bytes.findLastIndex((byte) => byte !== 0x0a && byte !== 0x0d) + 1;
  if (end === 0) throw new InputError(`${path} is empty`);
  return bytes.subarray(0, end);
}

function network(text: string): string {
  allowOnly([text]);
  return text;
}

const { port, maxUdpSize, idleTimeoutSeconds, pageCode, pageBurst, listen } = DEFAULT_CONFIG;

export const DAEMON_OPTIONS: DaemonOption[] = [
  {
    name: 'upstream',
    value: { label: 'ADDRESS[#PORT]' },
    help: 'Where questions go; without it, the built-in demo zone answers',
    apply: (value) => ({ upstream: upstream(value) }),
  },
  {
    name: 'listen',
    value: { label: 'ADDRESS' },
    help: `The address to listen on; ${listen} by default`,
    apply: (value) => ({ listen: address(value) }),
  },
  {
    name: 'port',
    value: { label: 'N' },
    help: `The UDP and TCP port, ${port} by default; 0 takes a free one`,
    apply: (value) => ({ port: integer(value, 0, 0xffff) }),
  },
  {
    name: 'transport-port',
    value: { label: 'N' },
    help: 'The DNS Transport port; the port above plus 1 by default',
    apply: (value) => ({ transportPort: integer(value, 0, 0xffff) }),
  },
  {
    name: 'allow',
    value: { label: 'CIDR' },
    help: 'Who may ask; repeatable. Loopback only by default',
    apply: (value, { allow }) => ({ allow: [...allow, network(value)] }),
  },
  {
    name: 'max-udp-size',
    value: { label: 'N' },
    help: `The largest UDP payload to send, pages included; ${maxUdpSize} by default`,
    apply: (value) => ({ maxUdpSize: integer(value, CLASSIC_UDP_SIZE, MAX_UDP_PAYLOAD) }),
  },
  {
    name: 'idle-timeout',
    value: { label: 'SECONDS' },
    help: `When to close an idle connection; ${idleTimeoutSeconds} by default`,
    apply: (value) => ({ idleTimeoutSeconds: seconds(value) }),
  },
  {
    name: 'page-code',
    value: { label: 'N' },
    help: `The Page option's code; ${pageCode} by default`,
    apply: (value) => ({ pageCode: integer(value, 1, 0xffff) }),
  },
  {
    name: 'page-burst',
    value: { label: 'N' },
    help: `Most pages sent for one send-all request; ${pageBurst} by default`,
    apply: (value) => ({ pageBurst: integer(value, 1, MAX_PAGES) }),
  },
  {
    name: 'page-question',
    help: 'Repeat the question in each page, which forwarders need',
    apply: (value) => ({ pageQuestion: value === 'true' }),
  },
  {
    name: 'no-page-cookies',
    help: 'Save no answers for the Page option; only send-all then works',
    apply: (value) => ({ pageCookies: value === 'true' }),
  },
  {
    name: 'secret-file',
    value: { label: 'FILE', isFile: true },
    help: 'The token secret, to share across restarts and nodes; random by default',
    apply: (value) => ({ secret: secret(value) }),
  },
  {
    name: 'fault',
    value: { label: 'NAME', choices: FAULT_NAMES },
    help: 'Misbehave as real paths do; repeatable',
    apply: (value, { faults }) => ({ faults: [...faults, ...parseFaults([value])] }),
  },
  ...HELP_AND_VERSION,
];

export const DAEMON_EXAMPLES: [command: string, meaning: string][] = [
  ['edigd --upstream 127.0.0.1', 'Put both paging protocols in front of a local server'],
  [
    'edigd --listen 192.0.2.1 --port 53 --upstream 127.0.0.1#5353 --allow 0.0.0.0/0',
    'Serve everyone, from an authoritative server',
  ],
  ['edigd --fault proxy512', 'Serve the demo zone from behind a broken proxy'],
];

export function daemonHelp(): string {
  const options = helpSection(
    'Options',
    DAEMON_OPTIONS.map((entry) => [longSynopsis(entry), entry.help]),
  );
  return `Usage: edigd [options]\n${examplesSection(DAEMON_EXAMPLES)}${options}${helpSection('Faults', Object.entries(FAULTS))}`;
}

function checked(settings: DaemonSettings, hasTransportPort: boolean): DaemonSettings {
  const transportPort = hasTransportPort ? settings.transportPort : settings.port && settings.port + 1;
  if (transportPort > 0xffff) throw new InputError('there is no port after 65535; give --transport-port');
  if (transportPort !== 0 && transportPort === settings.port)
    throw new InputError('--transport-port must differ from --port');
  const { upstream: target } = settings;
  const isWildcard = parseAddress(settings.listen)?.every((byte) => byte === 0);
  if (
    target?.port === settings.port &&
    (target.address === settings.listen || (isWildcard && allowOnly(LOOPBACK)(target.address)))
  ) {
    throw new InputError('--upstream is edigd itself');
  }
  return { ...settings, transportPort };
}

export function parseDaemonArguments(argv: string[]): DaemonSettings | 'help' | 'version' {
  const known = DAEMON_OPTIONS.map(({ name }) => `--${name}`);
  const values = parseWithYargs(
    argv,
    DAEMON_OPTIONS,
    (word) => new UnknownWordError(`unknown option ${word}`, word, known),
  );
  if (values.has('help')) return 'help';
  if (values.has('version')) return 'version';
  let settings: DaemonSettings = { ...DEFAULT_CONFIG, upstream: null };
  for (const option of DAEMON_OPTIONS) {
    for (const value of values.get(option.name.replace(/^no-/, '')) ?? []) {
      settings = { ...settings, ...within(`--${option.name}`, () => option.apply?.(`${value}`, settings)) };
    }
  }
  return checked(settings, values.has('transport-port'));
}
