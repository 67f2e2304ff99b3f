import { familyOf } from '../codec/address.ts';
import { InputError, within } from '../codec/errors.ts';
import { CLASSIC_UDP_SIZE } from '../codec/message.ts';
import { MAX_PAGES } from '../codec/paging/page-option.ts';
import { DNS_PORT } from '../codec/registry.ts';
import { type Endpoint, endpointText } from '../net/route.ts';
import { DEFAULT_CONFIG, DEFAULT_RATE_LIMIT, FAULT_NAMES, FAULTS, type ServerConfig } from '../server/config.ts';
import { allowOnly, LOOPBACK } from '../server/guards/access.ts';
import { canonical, covers, interfaceAddresses, isWildcard } from '../server/listeners/addresses.ts';
import type { ForwarderConfig } from '../server/upstream/forwarder.ts';
import { readSmallFile } from '../system/files/text-file.ts';
import { bareAddress, parseEndpoint } from './endpoint.ts';
import { examplesSection, helpSection } from './help/layout.ts';
import { parseFaults, parseWithYargs } from './long-options.ts';
import { integer } from './options/option.ts';
import { HELP_AND_VERSION, type LongOption, longSynopsis } from './options/table.ts';
import { UnknownWordError } from './unknown-word.ts';

/** With no upstreams, the demo zone answers. */
export interface DaemonSettings extends ServerConfig, ForwarderConfig {
  listen: string[];
  metrics: Endpoint | null;
  secretFile: string | null;
}

interface DaemonOption extends LongOption {
  apply?(value: string, settings: DaemonSettings): Partial<DaemonSettings>;
}

/** The most that one IPv4 datagram holds. */
const MAX_UDP_PAYLOAD = 65507;
const MAX_IDLE_SECONDS = 86400;
const MAX_RATE_LIMIT = 1_000_000_000;

function address(text: string): string {
  return canonical(bareAddress(text));
}

function endpoint(text: string, leastPort: number, defaultPort?: string): Endpoint {
  const parsed = parseEndpoint(text, leastPort, defaultPort);
  return { ...parsed, address: canonical(parsed.address) };
}

function withEndpoint(known: Endpoint[], added: Endpoint): Endpoint[] {
  return known.map(endpointText).includes(endpointText(added)) ? known : [...known, added];
}

function seconds(text: string): number {
  const value = /^\d*\.?\d+$/.test(text) ? Number(text) : 0;
  if (value <= 0 || value > MAX_IDLE_SECONDS)
    throw new InputError(`'${text}' is not a time above 0 and up to ${MAX_IDLE_SECONDS} seconds`);
  return value;
}

/** The file's bytes less any line ends at the end, so that an editor's last newline changes no token. */
export function readSecret(path: string): Buffer {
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
    help: 'Where questions go; repeatable, and the next is used while one is down. Without it, the demo zone answers',
    apply: (value, { upstreams }) => ({ upstreams: withEndpoint(upstreams, endpoint(value, 1, `${DNS_PORT}`)) }),
  },
  {
    name: 'proxy-protocol',
    help: "Tell the upstream each client's address with PROXYv2",
    apply: (value) => ({ proxyProtocol: value === 'true' }),
  },
  {
    name: 'listen',
    value: { label: 'ADDRESS' },
    help: `An address to listen on; repeatable. ${listen} by default`,
    apply: (value, settings) => ({ listen: [...new Set([...settings.listen, address(value)])] }),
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
    name: 'rate-limit',
    value: { label: 'N' },
    help: `Most full UDP replies a second to one /24 or /56 that may be forged; 0 for no limit. By default ${DEFAULT_RATE_LIMIT}, with private ranges exempt`,
    apply: (value) => ({ rateLimit: integer(value, 0, MAX_RATE_LIMIT) }),
  },
  {
    name: 'metrics',
    value: { label: 'ADDRESS#PORT' },
    help: 'Serve /metrics for Prometheus, and /healthz, over HTTP',
    apply: (value) => ({ metrics: endpoint(value, 0) }),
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
    help: 'The token secret, to share across restarts and nodes; SIGHUP reads it again. Random by default',
    apply: (value) => ({ secret: readSecret(value), secretFile: value }),
  },
  {
    name: 'fault',
    value: { label: 'NAME', choices: FAULT_NAMES },
    help: 'Misbehave as real paths do; repeatable',
    apply: (value, { faults }) => ({ faults: [...faults, ...parseFaults([value], FAULT_NAMES)] }),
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

/** Whether a listener on `own` gets what is sent to `target`. */
function receives(own: string, target: string): boolean {
  if (isWildcard(target)) return receives(own, familyOf(target) === 4 ? '127.0.0.1' : '::1');
  if (!covers(own, target)) return own === target;
  return allowOnly(LOOPBACK)(target) || interfaceAddresses().includes(target);
}

function checked(settings: DaemonSettings, hasTransportPort: boolean): DaemonSettings {
  const transportPort = hasTransportPort ? settings.transportPort : settings.port && settings.port + 1;
  if (transportPort > 0xffff) throw new InputError('there is no port after 65535; give --transport-port');
  if (transportPort !== 0 && transportPort === settings.port)
    throw new InputError('--transport-port must differ from --port');
  if (settings.proxyProtocol && settings.upstreams.length === 0)
    throw new InputError('--proxy-protocol needs --upstream');
  const addresses = settings.listen.length > 0 ? settings.listen : [listen].flat();
  const loop = settings.upstreams.find(
    (target) =>
      [settings.port, transportPort].includes(target.port) && addresses.some((own) => receives(own, target.address)),
  );
  if (loop) throw new InputError(`--upstream is edigd itself, at ${endpointText(loop)}`);
  return { ...settings, transportPort, listen: addresses };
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
  let settings: DaemonSettings = {
    ...DEFAULT_CONFIG,
    listen: [],
    upstreams: [],
    proxyProtocol: false,
    metrics: null,
    secretFile: null,
  };
  for (const option of DAEMON_OPTIONS) {
    for (const value of values.get(option.name.replace(/^no-/, '')) ?? []) {
      settings = { ...settings, ...within(`--${option.name}`, () => option.apply?.(`${value}`, settings)) };
    }
  }
  return checked(settings, values.has('transport-port'));
}
