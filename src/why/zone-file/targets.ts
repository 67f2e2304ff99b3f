// Where the names in records' data lead, as far as that is within the zone.

import { isWithin, labelsOf, lowerCased, type Name, nameToText, ROOT } from '../../codec/name.ts';
import { compressedName, name as plainName } from '../../codec/rdata/basic-fields.ts';
import type { Fields } from '../../codec/rdata/field.ts';
import { RECORD_TYPES, TYPE } from '../../codec/rdata/types.ts';
import { MAX_ALIASES } from '../../dnssec/steps.ts';
import { NONE } from '../../zone/name-tree.ts';
import { landingOf, renamed } from '../../zone/resolve.ts';
import { MARK, type Zone } from '../../zone/zone.ts';
import type { Severity } from '../finding.ts';
import type { FileReport } from './report.ts';
import { judgeTargetSpelling } from './spelling.ts';

/** The keys of the fields that are names, for each type that has any. A signer writes those of its own types. */
const NAME_KEYS = new Map(
  [...RECORD_TYPES].flatMap(([type, { fields }]) => {
    const keys = fields.filter(([, field]) => field === plainName || field === compressedName).map(([key]) => key);
    return keys.length === 0 || type === TYPE.RRSIG || type === TYPE.NSEC ? [] : [[type, keys] as const];
  }),
);

/** The bytes before the name, for the common types whose data ends in their only one. These need no decoding. */
// biome-ignore format: a plain list
const NAME_OFFSETS = new Map<number, number>([[TYPE.NS, 0], [TYPE.CNAME, 0], [TYPE.DNAME, 0], [TYPE.PTR, 0], [TYPE.MX, 2], [TYPE.SRV, 6]]);

export function targetOf({ store }: Zone, id: number): Name {
  return lowerCased(store.dataTextOf(id, NAME_OFFSETS.get(store.typeOf(id))) as Name);
}

function namesIn(zone: Zone, id: number, keys: string[]): Name[] {
  if (NAME_OFFSETS.has(zone.store.typeOf(id))) return [targetOf(zone, id)];
  const data = zone.store.record(id, zone.apex).data as Fields;
  return keys.map((key) => lowerCased(data[key] as Name));
}

function dotHint(target: Name, apex: Name): string {
  const written = (target.slice(0, -apex.length) + ROOT) as Name;
  return labelsOf(written).length > 1 ? ` If ${nameToText(written)} is meant, its final dot is missing.` : '';
}

/** A certificate's challenge exists only during an order, and a mail provider's spare DKIM key only once it is in use. */
export function danglingSeverity(report: FileReport, id: number): Severity {
  const labels = labelsOf(report.setOf(id).name);
  return labels[0] === '_acme-challenge' || labels.includes('_domainkey') ? 'note' : 'error';
}

function judgeAlias(report: FileReport, id: number, firstTarget: Name): void {
  const { zone } = report;
  const owner = (): string => nameToText(report.setOf(id).name);
  const passed = [id];
  for (let target: Name | undefined = firstTarget; target !== undefined; ) {
    const { kind, node } = landingOf(zone, target);
    // Of a chain that dangles, the last alias is at fault.
    if (
      kind === 'absent' &&
      !report.isPartial &&
      passed.every((each) => each === id || zone.store.typeOf(each) === TYPE.DNAME)
    ) {
      const missing = target;
      report.addAsLive('alias-dangling', danglingSeverity(report, id), id, () => ({
        message: `The alias ${owner()} leads to ${nameToText(missing)}, which is not in the zone.${dotHint(missing, zone.apex)}`,
        fix: "The file's owner must point it at a name that exists, or remove it.",
      }));
    }
    const isAlias = (kind === 'found' || kind === 'wildcard') && zone.has(node, MARK.alias);
    if (!isAlias && kind !== 'renamed') return;
    const next = zone.redirectAt(node);
    const isCircle = isAlias && passed.includes(next);
    // A circle is named once, at its first line.
    if (isCircle && (next !== id || passed.some((each) => each < id && zone.store.typeOf(each) === TYPE.CNAME))) return;
    if (isCircle || passed.push(next) > MAX_ALIASES)
      return report.addAsLive('alias-loop', 'error', id, () => ({
        message: `The aliases from ${owner()} ${isCircle ? 'go in a circle' : `go on past ${MAX_ALIASES} steps`}.`,
        fix: "The file's owner must point one of them at a name that has the records.",
      }));
    target = isAlias ? targetOf(zone, next) : renamed(target, zone.names.nameOf(node), targetOf(zone, next));
  }
}

type HostFault = 'glue-missing' | 'ns-unresolvable' | 'ns-is-alias';

function hostFault({ zone, isPartial }: FileReport, host: Name, cutNode: number): HostFault | undefined {
  const landing = landingOf(zone, host);
  if (landing.kind === 'outside') return undefined;
  const isBelowCut = landing.kind === 'delegated';
  const node = isBelowCut ? zone.names.find(host) : landing.kind === 'absent' ? NONE : landing.node;
  if (landing.kind === 'renamed' || (!isBelowCut && zone.has(node, MARK.alias))) return 'ns-is-alias';
  // A host in another child zone is found through that zone's own servers.
  if (zone.has(node, MARK.address | MARK.damaged) || isPartial || (isBelowCut && landing.node !== cutNode))
    return undefined;
  return isWithin(host, zone.names.nameOf(cutNode)) ? 'glue-missing' : 'ns-unresolvable';
}

/** BIND refuses a zone for one such fault at its apex. A delegation works while one of its servers does. */
function judgeServers(report: FileReport, node: number): void {
  const { zone } = report;
  const ids = zone.idsOf(node, TYPE.NS);
  const faults = ids.map((id) => hostFault(report, targetOf(zone, id), node));
  const severity = node === zone.apexNode || faults.every(Boolean) ? 'error' : 'warning';
  for (const [index, id] of ids.entries()) {
    const fault = faults[index];
    if (!fault) continue;
    const host = targetOf(zone, id);
    const subject = `The name server ${nameToText(host)} of ${nameToText(zone.names.nameOf(node))}`;
    report.addAsLive(fault, severity, id, () =>
      fault === 'ns-is-alias'
        ? { message: `${subject} is an alias.`, fix: "The file's owner must put the alias's target in the NS record." }
        : {
            message: `${subject} has no address in the file.${node === zone.apexNode ? dotHint(host, zone.apex) : ''}`,
            fix: "The file's owner must add its A or AAAA records, or correct its name.",
            summary: 'a name server has no address',
          },
    );
  }
}

/** Gives a 1 for each node that is the name of a name server, and whose addresses are therefore glue. */
export function judgeTargets(report: FileReport): Uint8Array {
  const { zone } = report;
  const { store, names } = zone;
  const [isServer, isJudged] = [new Uint8Array(names.size), new Uint8Array(names.size)];
  for (let id = 0; id < store.count; id++) {
    const type = store.typeOf(id);
    const node = store.nodeOf(id);
    const keys = NAME_KEYS.get(type);
    if (!keys || !zone.has(node, MARK.inZone) || zone.hiderOf(node) !== NONE) continue;
    for (const target of namesIn(zone, id, keys)) {
      judgeTargetSpelling(report, id, target);
      if (type === TYPE.CNAME) judgeAlias(report, id, target);
      if (type !== TYPE.NS) continue;
      const server = names.find(target);
      if (server !== NONE) isServer[server] = 1;
      if (!isJudged[node]) judgeServers(report, node);
      isJudged[node] = 1;
    }
  }
  return isServer;
}
