// The zones that lead to a name, as the facts show them.
import { familyOf } from '../../codec/address.ts';
import { type Name, nameToText, ROOT } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import type { Step } from '../../dnssec/steps.ts';
import { type Facts, inquiriesFor, isReply, possibleCuts, type ZoneFacts } from '../facts.ts';
import { cutShown, readingOf } from '../replies.ts';
import { listed } from '../wording.ts';

/** One server's answer. */
export interface Said {
  address: string;
  step: Step;
  isAuthoritative: boolean;
  /** Without EDNS a reply can hold no signatures, and their absence says nothing more. */
  hasEdns: boolean;
}

/** The answers of a zone's servers. Those without authority count only where there are no others. */
export function answersTo(zone: ZoneFacts, { name, type }: SetName): Said[] {
  const all = inquiriesFor(zone, name, type).flatMap((inquiry): Said[] => {
    const reading = readingOf(zone.name, inquiry);
    if (reading?.kind !== 'answer') return [];
    const { step, isAuthoritative, message } = reading;
    const soa = inquiriesFor(zone, zone.name, TYPE.SOA).find(({ address }) => address === inquiry.address);
    const isOtherZone = soa && readingOf(zone.name, soa)?.kind === 'lame';
    return [
      {
        address: inquiry.address,
        step,
        isAuthoritative: isAuthoritative && !isOtherZone,
        hasEdns: message.edns !== null,
      },
    ];
  });
  const authoritative = all.filter(({ isAuthoritative }) => isAuthoritative);
  return authoritative.length > 0 ? authoritative : all;
}

function nextZone(facts: Facts, zone: ZoneFacts, question: SetName): ZoneFacts | undefined {
  const cuts = possibleCuts(zone.name, question);
  const inquiries = [
    ...cuts.flatMap((label) => inquiriesFor(zone, label, TYPE.NS)),
    ...inquiriesFor(zone, question.name, question.type),
  ];
  const shown = new Set(inquiries.map((inquiry) => cutShown(zone.name, readingOf(zone.name, inquiry))));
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
  const inquiries = [...zones.values()].flatMap((zone) => [...zone.inquiries.values()].flat());
  return [4, 6].filter((family) => {
    const outcomes = inquiries
      .filter(({ address }) => familyOf(address) === family)
      .flatMap((each) => Object.values(each.outcomes));
    const wasRootAsked = [...(zones.get(ROOT)?.servers.keys() ?? [])].some((address) => familyOf(address) === family);
    return outcomes.every((outcome) => !isReply(outcome) && (wasRootAsked || outcome.silence === 'no-route'));
  });
}

export function serversText(zone: ZoneFacts, addresses: string[]): string {
  const hostOf = (address: string): Name | undefined => zone.servers.get(address)?.[0];
  return listed(
    addresses.map((address) => (hostOf(address) ? `${nameToText(hostOf(address) as Name)} (${address})` : address)),
  );
}
