// The zones that lead to a name, as the facts show them.
import { familyOf } from '../../codec/address.ts';
import { joinedMap } from '../../codec/lists.ts';
import { type Name, ROOT } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import type { Step } from '../../dnssec/steps.ts';
import { allInquiries, type Facts, inquiriesFor, isReply, possibleCuts, type Said, type ZoneFacts } from '../facts.ts';
import { cutShown, hostNamesIn, isOwnData, statementOf } from '../replies.ts';
import type { Exchange, Inquiry } from '../transcript.ts';
import type { NamedServer } from '../wording.ts';

function readAnswers(zone: ZoneFacts, inquiries: Inquiry[]): Said[] {
  const seen: { wire: Buffer; step: Step }[] = [];
  const soas = inquiriesFor(zone, zone.name, TYPE.SOA);
  const all = joinedMap(inquiries, (inquiry): Said[] => {
    const statement = statementOf(zone.name, inquiry);
    if (statement?.kind !== 'answer') return [];
    const { isAuthoritative, message } = statement;
    // Replies that differ only in their ID share a step, so that it is verified once.
    const twin = seen.find(
      ({ wire }) =>
        wire === message.wire ||
        (wire.length === message.wire.length && wire.compare(message.wire, 2, wire.length, 2) === 0),
    );
    const { step } = twin ?? statement;
    if (!twin) seen.push({ wire: message.wire, step });
    const soa = soas.find(({ address }) => address === inquiry.address);
    const isOtherZone = soa && statementOf(zone.name, soa)?.kind === 'lame';
    return [
      {
        address: inquiry.address,
        step,
        isAuthoritative: isAuthoritative && !isOtherZone,
        hasEdns: message.edns !== null,
        isFromBelow: cutShown(zone.name, statement) !== undefined,
      },
    ];
  });
  const authoritative = all.filter(({ isAuthoritative }) => isAuthoritative);
  return authoritative.length > 0 ? authoritative : all;
}

/** The answers of a zone's servers. Those without authority count only where there are no others. */
export function answersTo(zone: ZoneFacts, question: SetName): Said[] {
  const inquiries = inquiriesFor(zone, question.name, question.type);
  if (inquiries.length === 0) return [];
  const known = zone.answers.get(inquiries) ?? readAnswers(zone, inquiries);
  zone.answers.set(inquiries, known);
  return [...known];
}

function nextZone(facts: Facts, zone: ZoneFacts, question: SetName): ZoneFacts | undefined {
  const cuts = possibleCuts(zone.name, question);
  const inquiries = [
    ...joinedMap(cuts, (label) => inquiriesFor(zone, label, TYPE.NS)),
    ...inquiriesFor(zone, question.name, question.type),
  ];
  const shown = new Set(inquiries.map((inquiry) => cutShown(zone.name, statementOf(zone.name, inquiry))));
  const cut = cuts.find((label) => shown.has(label));
  return cut && facts.zones.get(cut);
}

/** From the root down to the zone that holds the question, or the last that could be reached. */
export function trailTo(facts: Facts, question: SetName): ZoneFacts[] {
  const trail: ZoneFacts[] = [];
  for (let zone = facts.zones.get(ROOT); zone; zone = nextZone(facts, zone, question)) trail.push(zone);
  return trail;
}

/** The families in which nothing replied, and in which either the root was asked or this machine has no route. */
export function unusableFamilies({ zones }: Facts): number[] {
  const inquiries = joinedMap([...zones.values()], allInquiries);
  return [4, 6].filter((family) => {
    const wasRootAsked = [...(zones.get(ROOT)?.servers.keys() ?? [])].some((address) => familyOf(address) === family);
    const showsNoUse = ({ outcome }: Exchange): boolean =>
      !isReply(outcome) && (wasRootAsked || outcome.silence === 'no-route');
    return inquiries.every(({ address, exchanges }) => familyOf(address) !== family || exchanges.every(showsNoUse));
  });
}

export function serverIn({ servers }: ZoneFacts, address: string): NamedServer {
  return { address, name: servers.get(address)?.[0] };
}

/** The NS set that each of the zone's own servers gives. */
export function ownNameServers(zone: ZoneFacts): { address: string; hosts: Name[] }[] {
  return joinedMap(inquiriesFor(zone, zone.name, TYPE.NS), (inquiry) => {
    const statement = statementOf(zone.name, inquiry);
    if (!statement || !isOwnData(statement)) return [];
    return [{ address: inquiry.address, hosts: hostNamesIn(statement.message, zone.name) }];
  });
}

/** Whether any of the parent's servers has NS records for the child, and does not merely serve it too. */
export function isReferredTo(parent: ZoneFacts, child: Name): boolean {
  return inquiriesFor(parent, child, TYPE.NS).some((inquiry) => {
    const statement = statementOf(parent.name, inquiry);
    return statement?.kind === 'referral' && statement.referral.zone === child;
  });
}
