// The validator's flaws and remarks, in an operator's words.
import { type Name, nameToText, ROOT } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { dnssecAlgorithms } from '../codec/registry.ts';
import { isKnownAlgorithm } from '../dnssec/algorithms.ts';
import type { Flaw, Gap, Misfit, Remark } from '../dnssec/flaw.ts';
import { MAX_ITERATIONS } from '../dnssec/nsec3.ts';
import { WORK_LIMITS } from '../dnssec/verifier.ts';
import { capitalised, keysText, setText, whenText, zoneText } from './wording.ts';

export interface Setting {
  /** The zone that served the records. */
  zone: Name;
  isAnchored: boolean;
  now: number;
}

type Sentences = [message: string, fix: string];

const SIGN_AGAIN = "The zone's owner must sign the zone again, and load it on every server.";
const NEW_DS = "The zone's owner must give the registrar (or whoever runs the parent zone) the DS record of";
const NEW_ANCHOR = 'If the zone has new keys, or this is a private tree, give its trust anchor with +anchor=FILE.';

function invalidSignature(flaw: Extract<Flaw, { code: 'rrsig-invalid' }>, { zone }: Setting): Sentences {
  const [subject, key] = [`The signature on ${setText(flaw.set)}`, `key ${flaw.keyTag}`];
  const sentences: Record<Misfit, Sentences> = {
    data: [
      `${subject} by ${key} does not fit the data: the records or the signature changed after signing.`,
      `${SIGN_AGAIN} If nobody edited it, look for something that rewrites answers.`,
    ],
    signer: [
      `${subject} is by ${zoneText(flaw.signer ?? ROOT)}, but the records belong to ${zoneText(zone)}`,
      SIGN_AGAIN,
    ],
    labels: [`${subject} by ${key} has a label count that does not fit the name.`, SIGN_AGAIN],
    'not-a-zone-key': [
      `${subject} is by ${key}, which is not published as a zone key.`,
      "The zone's owner must sign with a key that has the flags 256 or 257, and protocol 3.",
    ],
    revoked: [`${subject} is by ${key}, which is revoked.`, "The zone's owner must sign with a key that is not."],
    alias: [
      `The CNAME of ${nameToText(flaw.set.name)} does not lead where the signed DNAME above it does.`,
      "The server's operator must find what rewrites its answers.",
    ],
    'work-limit': [
      `Checking ${setText(flaw.set)} was stopped at the limit of ${WORK_LIMITS.failedSignatures} failed signatures, ${WORK_LIMITS.signatures} in all, or ${WORK_LIMITS.signedBytes >> 20} MiB of signed data. Resolvers give up sooner.`,
      "The zone's owner must remove the keys that share a tag, and the signatures that are of no use.",
    ],
  };
  return sentences[flaw.misfit];
}

const GAPS: Record<Gap, string> = {
  name: 'none of them covers the name',
  wildcard: 'none of them rules out a wildcard',
  type: 'none of them is for that name',
  'name-exists': 'the signed records show that the name exists',
  'type-exists': 'the one for that name lists the type, or a CNAME',
  'other-side': 'the one for that name comes from the wrong side of a delegation',
  'no-delegation': 'they show no delegation there, though a zone starts there',
  status: 'the status in the header does not go with the signed records',
  'work-limit': 'checking them took more work than any resolver allows',
};

function denialSubject({ set }: Flaw): string {
  return set.type === TYPE.DS
    ? `The answer that ${nameToText(set.name)} has no DS record`
    : `The negative answer for ${setText(set)}`;
}

function keyFlaw(flaw: Flaw, { zone, isAnchored }: Setting): Sentences | undefined {
  const name = zoneText(zone);
  const link = isAnchored ? `The trust anchor for ${name}` : `The parent's DS record for ${name}`;
  const fix = (words: string): string => (isAnchored ? NEW_ANCHOR : words);
  switch (flaw.code) {
    case 'dnskey-missing':
      return [
        `${link} says that it is signed with ${keysText(flaw.wanted)}, but it has no DNSKEY records.`,
        fix("The zone's owner must serve the signed zone again, or have the registrar remove the DS record."),
      ];
    case 'ds-no-matching-key':
      return [
        `${link} names ${keysText(flaw.wanted)}, but the zone publishes ${keysText(flaw.published)}.`,
        fix(`${NEW_DS} the key in use, or bring back the old key.`),
      ];
    case 'ds-digest-mismatch':
      return [
        `${link} names key ${flaw.keyTag}, but its digest is not that of the key.`,
        fix(`${NEW_DS} key ${flaw.keyTag} again.`),
      ];
    case 'dnskey-not-signed-by-ds-key':
      return [
        `${link} stands for key ${flaw.keyTag}, which is published but has not signed the DNSKEY records.`,
        fix(
          `The zone's owner must sign the DNSKEY records with key ${flaw.keyTag}, or give the registrar the DS record of the key that signs them.`,
        ),
      ];
    case 'key-revoked':
      return [
        `${link} stands for key ${flaw.keyTag}, which is published with the REVOKE bit, as key ${flaw.revokedTag}.`,
        fix(`${NEW_DS} a key that is not revoked, and sign with that key.`),
      ];
    default:
      return undefined;
  }
}

function signatureFlaw(flaw: Flaw, setting: Setting): Sentences | undefined {
  const subject = setText(flaw.set);
  switch (flaw.code) {
    case 'rrsig-expired':
      return [
        `The signature on ${subject} by key ${flaw.keyTag} expired on ${whenText(flaw.time, setting.now)}.`,
        "The zone's owner must sign the zone again, and find out why its signer or its transfers stopped.",
      ];
    case 'rrsig-not-yet-valid':
      return [
        `The signature on ${subject} by key ${flaw.keyTag} is valid only from ${whenText(flaw.time, setting.now)}.`,
        "If this machine's clock is right, the zone's owner must correct the signer's clock and sign the zone again.",
      ];
    case 'rrsig-missing':
      return [
        `${subject} comes with no signature, though ${zoneText(setting.zone)} must be signed.`,
        `${SIGN_AGAIN} If it is signed already, look for a server or proxy that drops RRSIG records.`,
      ];
    case 'rrsig-unknown-key':
      return [
        `${subject} is signed by key ${flaw.keyTag}, but the zone publishes only ${keysText(flaw.published)}.`,
        `The zone's owner must publish key ${flaw.keyTag} on every server, or sign with a key that is published.`,
      ];
    case 'rrsig-invalid':
      return invalidSignature(flaw, setting);
    default:
      return undefined;
  }
}

function proofFlaw(flaw: Flaw): Sentences {
  const resend =
    "The zone's owner must sign the zone again with a whole NSEC or NSEC3 chain, and every server must send it.";
  if (flaw.code === 'wildcard-proof-missing') {
    const made = `${setText(flaw.set)} was made from the wildcard ${nameToText(flaw.wildcard)}`;
    return [`${made}, and nothing in the answer proves that the name itself is absent.`, resend];
  }
  if (flaw.code !== 'denial-invalid')
    return [`${denialSubject(flaw)} comes with no NSEC or NSEC3 records to prove it.`, resend];
  const message = `${denialSubject(flaw)} is not proved by its NSEC or NSEC3 records: ${GAPS[flaw.gap]}.`;
  if (flaw.gap !== 'no-delegation') return [message, resend];
  return [
    message,
    `The zone's owner must add the NS records of ${nameToText(flaw.set.name)} to this zone, and sign it again.`,
  ];
}

export function flawSentences(flaw: Flaw, setting: Setting): Sentences {
  return keyFlaw(flaw, setting) ?? signatureFlaw(flaw, setting) ?? proofFlaw(flaw);
}

export function remarkSentences(remark: Remark, { zone, now }: Setting): Sentences {
  const name = capitalised(zoneText(zone));
  switch (remark.code) {
    case 'rrsig-expires-soon':
      return [
        `The signature on ${setText(remark.set)} by key ${remark.keyTag} expires on ${whenText(remark.time, now)}.`,
        "The zone's owner must sign the zone again before then, and find out why the signer has not.",
      ];
    case 'algorithm-deprecated':
      return remark.isDigest
        ? [
            `${name} has only SHA-1 DS records, which validators are ceasing to accept.`,
            `${NEW_DS} its key with digest type 2.`,
          ]
        : [
            `${name} is signed with ${dnssecAlgorithms.nameOf(remark.algorithm)}, which uses SHA-1. Some validators already treat it as unsigned.`,
            "The zone's owner must roll the keys to algorithm 13, ECDSAP256SHA256.",
          ];
    case 'algorithm-unsupported':
      return isKnownAlgorithm(remark.algorithm)
        ? [
            `${name} counts as unsigned: validators do not know digest type ${remark.digestType} of its DS record.`,
            `${NEW_DS} its key with digest type 2.`,
          ]
        : [
            `${name} counts as unsigned: validators do not support algorithm ${dnssecAlgorithms.nameOf(remark.algorithm)} of its DS record.`,
            "The zone's owner must sign with algorithm 13, and give the registrar the new DS record.",
          ];
    case 'nsec3-iterations':
      return [
        `${name} hashes its NSEC3 names ${remark.iterations} extra times. ${remark.iterations > MAX_ITERATIONS ? 'Validators treat its negative answers as unsigned, or fail them.' : 'That adds no safety, and validators are lowering their limits.'}`,
        "The zone's owner must sign it with 0 iterations and no salt.",
      ];
  }
}

export function missingDsSentences(zone: Name, parent: Name): Sentences {
  return [
    `${nameToText(zone)} is signed, but ${zoneText(parent)} has no DS record for it, so nobody checks its signatures.`,
    `${NEW_DS} its key-signing key. While DNSSEC is being turned on or off, this is as it should be.`,
  ];
}

export function isRemark(fact: Flaw | Remark): fact is Remark {
  return /^(rrsig-expires-soon|algorithm-|nsec3-)/.test(fact.code);
}
