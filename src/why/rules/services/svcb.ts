// SVCB and HTTPS records, as a client resolves them (RFC 9460 §3).
import { lowerCased, type Name, nameToText, ROOT } from '../../../codec/name.ts';
import type { FieldsOf } from '../../../codec/rdata/types.ts';
import { problemOf } from '../../../codec/record.ts';
import type { SvcbFault } from '../../causes/services.ts';
import type { Severity } from '../../finding.ts';
import { type Follower, type Found, isAbsent, type ServiceRule } from './follower.ts';
import type { Target } from './report.ts';
import { addressesIn, findHosts, type Host, judgeHosts } from './targets.ts';

type Binding = FieldsOf<'SVCB'>;

const MAX_SERVICE_ALIASES = 8;
const [IPV4_HINT, IPV6_HINT] = [4, 6];
/** Addresses with so short a life are likely chosen for each query. */
const STEERED_TTL = 60;

/** The records that a client keeps. */
function usableBindings(follower: Follower, found: Found): Binding[] {
  const flag = (severity: Severity, fault: SvcbFault): void =>
    follower.flag('svcb-invalid', severity, found, { ...fault, set: found.set });
  // §2.2: one malformed record spoils the set.
  if (found.records.some(({ data }) => Buffer.isBuffer(data))) {
    flag('error', { kind: 'malformed' });
    return [];
  }
  const aliases = found.records.map(({ data }) => data as Binding).filter(({ priority }) => priority === 0);
  if (aliases.length > 0) {
    if (aliases.length < found.records.length) flag('error', { kind: 'mixed-modes' });
    if (aliases.some(({ params }) => params.length > 0)) flag('warning', { kind: 'alias-parameters' });
    return aliases;
  }
  return found.records.flatMap((record) => {
    const problem = problemOf(record);
    if (problem) flag('error', { kind: 'inconsistent', problem });
    return problem ? [] : (record.data as Binding);
  });
}

function judgeHints(follower: Follower, { params }: Binding, { name, namedBy, v4, v6, target }: Host): void {
  for (const [key, value] of target.status === 'ok' ? params : []) {
    const found = key === IPV4_HINT ? v4 : key === IPV6_HINT ? v6 : undefined;
    if (!found || (found.state !== 'data' && !isAbsent(found))) continue;
    const addresses = addressesIn(found);
    const strays = (value as string[]).filter((hint) => !addresses.includes(hint));
    const mayVary = found.varies === true || found.records.some(({ ttl }) => ttl <= STEERED_TTL);
    const args = { set: namedBy.set, target: name, strays, addresses, mayVary };
    if (strays.length > 0) follower.flag('svcb-hint-mismatch', mayVary ? 'note' : 'warning', namedBy, args);
  }
}

function endpoints(follower: Follower, found: Found, bindings: Binding[]): Host[] {
  // §2.5.2: "." stands for the record's owner.
  const nameOf = ({ target }: Binding): Name => (target === ROOT ? found.set.name : lowerCased(target));
  const hosts = findHosts(follower, bindings.toSorted((a, b) => a.priority - b.priority).map(nameOf), found);
  const byName = new Map(hosts.map((host) => [host.name, host]));
  for (const binding of bindings) judgeHints(follower, binding, byName.get(nameOf(binding)) as Host);
  return hosts;
}

class Resolution {
  readonly aliases: Name[] = [];
  isUnoffered = false;
  private readonly follower: Follower;

  constructor(follower: Follower) {
    this.follower = follower;
  }

  /** `path` holds the sets that led here. */
  hostsOf(found: Found, path: Found[]): Host[] {
    const bindings = usableBindings(this.follower, found);
    if (bindings[0]?.priority !== 0) return endpoints(this.follower, found, bindings);
    // §2.4.2: of several aliases a client picks any.
    return bindings.flatMap(({ target }) => this.alias(lowerCased(target), found, [...path, found]));
  }

  private alias(name: Name, from: Found, path: Found[]): Host[] {
    const { follower, aliases } = this;
    if (name === ROOT) this.isUnoffered = true;
    else if (aliases.length >= MAX_SERVICE_ALIASES) follower.stopAt(path[0] as Found, MAX_SERVICE_ALIASES, 'aliases');
    if (name === ROOT || aliases.length >= MAX_SERVICE_ALIASES) return [];
    aliases.push(name);
    const next = follower.ask(name, from.set.type);
    const start = path.find(({ set }) => set.name === next.set.name);
    if (start) {
      follower.flag('svcb-invalid', 'error', start, { kind: 'loop', set: start.set, through: from.set.name });
      return [];
    }
    if (!isAbsent(next)) follower.dependOn(name, from.set.type, 'error', `the alias target ${nameToText(name)}`);
    // §3: where the aliases end with no record, the last name's addresses are used.
    return next.state === 'data' ? this.hostsOf(next, path) : findHosts(follower, [name], from);
  }
}

export const followSvcb: ServiceRule = ({ name, type }, follower) => {
  const found = follower.ask(name, type);
  if (found.state !== 'data') return undefined;
  const resolution = new Resolution(follower);
  const hosts = resolution.hostsOf(found, []);
  judgeHosts(follower, hosts, 'target');
  const targets: Target[] = hosts.map(({ target }) => target);
  return {
    aliases: resolution.aliases.length > 0 ? resolution.aliases.map(nameToText) : undefined,
    targets,
    conclusion: resolution.isUnoffered && hosts.length === 0 ? 'It says that the service is not offered.' : undefined,
  };
};
