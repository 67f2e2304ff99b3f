// Whether something answers in the place of the servers that were asked. The top of the tree shows it, as none of its
// servers resolves names or lacks its own SOA record.

import { familyOf } from '../../../codec/address.ts';
import { hasFlag } from '../../../codec/message.ts';
import { ROOT } from '../../../codec/name.ts';
import { TYPE } from '../../../codec/rdata/types.ts';
import { DNS_PORT } from '../../../codec/registry.ts';
import { askCommand } from '../../aim.ts';
import { finding } from '../../causes/catalogue.ts';
import { type Facts, inquiriesFor, isTopLevel, type ZoneFacts } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { bestReply, hasProperStatus, isOwnData, statementOf } from '../../replies.ts';

interface Replier {
  address: string;
  offersRecursion: boolean;
  isImpostor: boolean;
}

function repliersOf(zone: ZoneFacts, family: number): Replier[] {
  return inquiriesFor(zone, zone.name, TYPE.SOA).flatMap((inquiry) => {
    const [message, statement] = [bestReply(inquiry), statementOf(zone.name, inquiry)];
    if (!message || familyOf(inquiry.address) !== family) return [];
    const offersRecursion = hasFlag(message, 'ra');
    const hasAnswered = hasProperStatus(message) && (message.answer.length > 0 || hasFlag(message, 'aa'));
    const isImpostor = !isOwnData(statement) && (offersRecursion || (zone.name === ROOT && hasAnswered));
    return { address: inquiry.address, offersRecursion, isImpostor };
  });
}

function areImpostors(repliers: Replier[]): boolean {
  return repliers.length > 0 && repliers.every(({ isImpostor }) => isImpostor);
}

/** The addresses of one family at which something else answers. */
function intercepted({ zones, resolvers }: Facts, family: number): Replier[] {
  const tops = [...zones.values()].filter(({ name }) => isTopLevel(name));
  const atRoot = tops.filter(({ name }) => name === ROOT).flatMap((zone) => repliersOf(zone, family));
  const below = tops.filter(({ name }) => name !== ROOT).flatMap((zone) => repliersOf(zone, family));
  // Hints that name the resolver itself are a mistake of another kind.
  if (atRoot.some(({ address }) => resolvers.some((resolver) => resolver.address === address))) return [];
  if (areImpostors(atRoot)) return tops.length === 1 || areImpostors(below) ? atRoot : [];
  // RFC 8806: a resolver may hold a copy of the root.
  return atRoot.length > 0 && atRoot.every((each) => each.offersRecursion) && areImpostors(below) ? below : [];
}

export function interceptionIn(facts: Facts): Finding | undefined {
  const servers = [4, 6].flatMap((family) => intercepted(facts, family)).map(({ address }) => address);
  if (servers.length === 0) return undefined;
  const repeat = askCommand(facts.aim, servers[0], { name: ROOT, type: TYPE.SOA });
  return finding('dns-intercepted', 'error', null, { servers, port: facts.port ?? DNS_PORT, repeat });
}
