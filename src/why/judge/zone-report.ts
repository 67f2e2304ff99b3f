// A zone and its servers, as the report lists them.
import { familyOf } from '../../codec/address.ts';
import { type Name, nameToText } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { fieldsAs } from '../../codec/record.ts';
import { causeOf } from '../causes/catalogue.ts';
import { allInquiries, type ZoneFacts } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { statementOf } from '../replies.ts';
import type { ServerReport, ZoneReport } from '../report.ts';
import type { Course, Station } from './course.ts';
import { leastRoundTrip } from './timing.ts';
import { answersTo } from './trail.ts';

/** One good signature is enough for a set, so its last counts. */
function firstExpiry(zone: ZoneFacts, now: number): number | undefined {
  let first: number | undefined;
  for (const statement of new Set(allInquiries(zone).map((inquiry) => statementOf(zone.name, inquiry)))) {
    if (statement?.kind !== 'answer') continue;
    for (const { signatures } of [...statement.step.sets, ...statement.step.authority]) {
      const ends = signatures
        .filter(({ signer }) => signer === zone.name)
        .map(({ expiration }) => now + ((expiration - now) | 0));
      if (ends.length > 0) first = Math.min(first ?? Number.POSITIVE_INFINITY, Math.max(...ends));
    }
  }
  return first;
}

export function zoneReport({ zone, trust }: Station, course: Course, findings: Finding[]): ZoneReport {
  const soas = answersTo(zone, { name: zone.name, type: TYPE.SOA });
  // A flaw in signatures or proofs is the server's only if another server is free of it.
  const isOfServers = ({ code, severity, servers }: Finding): boolean =>
    (causeOf(code).culprit === 'server' && severity !== 'note') ||
    (severity === 'error' &&
      causeOf(code).culprit === 'signing' &&
      soas.some(({ address }) => !servers.includes(address)));
  const blamed = findings
    .filter((each) => each.zone === nameToText(zone.name) && isOfServers(each))
    .flatMap(({ servers }) => servers);
  const inquiries = allInquiries(zone);
  const report = (address: string, names: Name[]): ServerReport => {
    if (course.skippedFamilies.includes(familyOf(address))) return { address, names, status: 'skipped' };
    return {
      address,
      names,
      status: blamed.includes(address) ? 'faulty' : 'ok',
      serial: fieldsAs('SOA', soas.find((said) => said.address === address)?.step.sets[0]?.records[0])?.serial,
      roundTripMs: leastRoundTrip(inquiries.filter((inquiry) => inquiry.address === address)),
    };
  };
  const servers: ServerReport[] = [
    ...[...zone.servers].map(([address, names]) => report(address, names)),
    ...zone.unasked.map((address) => ({ address, names: [], status: 'skipped' as const })),
  ];
  return { servers, signaturesExpireAt: firstExpiry(zone, course.facts.startedAt), ...trust };
}
