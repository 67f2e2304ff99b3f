import { type Name, nameToText } from '../codec/name.ts';
import type { Finding, Severity } from './finding.ts';

type Cause = [source: string, summary: string];

/** Each code with its rule, and a few words for the verdict. The nearest to a root cause come first. */
export const CAUSES = {
  'delegation-loop': ['RFC 1034 §5.3.3', 'its name servers can be found only through the zone itself'],
  'glue-missing': ['RFC 9471 §2.1', 'its parent has no address for a name server'],
  'ns-unresolvable': ['RFC 1034 §4.2.2', 'a name server has no address'],
  'ns-is-alias': ['RFC 2181 §10.3', "a name server's name is an alias"],
  'glue-mismatch': ['RFC 1034 §4.2.2', 'its parent has another address for a name server'],
  'ns-mismatch': ['RFC 1034 §4.2.2', 'its parent lists other name servers'],
  'server-unreachable': ['RFC 1034 §4.1', 'a name server does not reply'],
  'server-lame': ['RFC 1912 §2.8', 'a listed server does not serve it'],
  'server-failure': ['RFC 1035 §4.1.1', 'a name server fails'],
  'edns-broken': ['RFC 6891 §7', 'a name server cannot do EDNS'],
  'tcp-unreachable': ['RFC 7766 §5', 'a name server takes no TCP'],
  'large-answer-lost': ['RFC 9715 §3', 'large UDP replies are lost'],
  'dnskey-missing': ['RFC 4035 §2.4', 'it has a DS record but no keys'],
  'key-revoked': ['RFC 5011 §2.1', 'the key that its DS record stands for is revoked'],
  'ds-digest-mismatch': ['RFC 4035 §5.2', 'its DS record has a wrong digest'],
  'dnskey-not-signed-by-ds-key': ['RFC 4035 §5.2', 'the key that its DS record stands for has not signed'],
  'ds-no-matching-key': ['RFC 4035 §5.2', 'its keys do not match its DS record or trust anchor'],
  'rrsig-expired': ['RFC 4035 §5.3.1', 'a signature has expired'],
  'rrsig-not-yet-valid': ['RFC 4035 §5.3.1', 'a signature is not valid yet'],
  'rrsig-missing': ['RFC 4035 §2.2', 'a signature is missing'],
  'rrsig-unknown-key': ['RFC 4035 §5.3.1', 'it signs with a key that it does not publish'],
  'rrsig-invalid': ['RFC 4035 §5.3', 'a signature does not hold'],
  'denial-missing': ['RFC 4035 §3.1.3', 'a negative answer has no proof'],
  'denial-invalid': ['RFC 4035 §5.4', 'the proof of a negative answer does not hold'],
  'wildcard-proof-missing': ['RFC 4035 §5.3.4', "a wildcard's answer has no proof"],
  'serial-mismatch': ['RFC 1034 §4.3.5', 'its servers have different versions of it'],
  'answer-mismatch': ['RFC 1034 §4.3.5', 'its servers give different answers'],
  'alias-loop': ['RFC 1034 §3.6.2', 'its aliases never end'],
  'alias-dangling': ['RFC 1034 §3.6.2', 'an alias leads to a name that does not exist'],
  'alias-at-apex': ['RFC 2181 §10.1', 'its apex is an alias'],
  'empty-nonterminal-nxdomain': ['RFC 8020 §2', 'it denies a name that has names below it'],
  'rrsig-expires-soon': ['RFC 6781 §4.4', 'a signature is about to expire'],
  'ds-missing': ['RFC 4035 §2.4', 'it is signed but has no DS record'],
  'algorithm-unsupported': ['RFC 4035 §5.2', 'validators do not know its algorithm'],
  'algorithm-deprecated': ['RFC 9905', 'it relies on SHA-1'],
  'nsec3-iterations': ['RFC 9276 §3.1', 'its NSEC3 records use extra iterations'],
  'resolver-differs': ['RFC 1034 §5.3', 'it does not say what the zone does'],
  'name-not-found': ['RFC 2308 §2.1', 'the name does not exist'],
  'type-not-found': ['RFC 2308 §2.2', 'the name has no such record'],
} satisfies Record<string, Cause>;

export type CauseCode = keyof typeof CAUSES;

export interface Words extends Pick<Finding, 'message' | 'fix'> {
  servers?: string[];
  repeat?: string;
}

export function finding(code: CauseCode, severity: Severity, zone: Name, words: Words): Finding {
  const { message, fix, servers = [], repeat = null } = words;
  return { code, severity, zone: nameToText(zone), servers, message, fix, repeat, source: CAUSES[code][0] };
}
