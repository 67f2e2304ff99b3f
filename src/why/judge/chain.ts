// The chain of trust as a validator finds it that tries every server.
import { joinedMap } from '../../codec/lists.ts';
import type { Name } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import type { Anchors } from '../../dnssec/anchors.ts';
import { namesBetween } from '../../dnssec/canonical.ts';
import { assumedDelegation, type Delegation, dsIn, verifyDelegation } from '../../dnssec/delegation.ts';
import { verifyDenial } from '../../dnssec/denial.ts';
import { type Flaw, type Judgement, type Remark, withControls } from '../../dnssec/flaw.ts';
import { type Ds, trustKeys, unusableDs } from '../../dnssec/keys.ts';
import { findSet, type RecordSet, type SetName } from '../../dnssec/record-set.ts';
import { bestFirst } from '../../dnssec/security.ts';
import type { Key, SignedZone } from '../../dnssec/signatures.ts';
import { firstStep, type Step, verifyStep } from '../../dnssec/steps.ts';
import type { Verifier } from '../../dnssec/verifier.ts';
import type { Said } from '../facts.ts';
import { allInquiries, inquiriesFor, possibleCuts, type ZoneFacts } from '../facts.ts';
import { statementOf } from '../replies.ts';
import { isRemark } from '../signing-findings.ts';
import { insecureReason, type JudgedStep, NO_ANCHOR, untrusted, type ZoneTrust } from '../trust.ts';
import { groupBy, zoneText } from '../wording.ts';
import { answersTo, isReferredTo } from './trail.ts';
import type { VerifierPool } from './verifier-pool.ts';

/** A flaw or remark, and who served the records. */
export interface ServedFact {
  zone: Name;
  addresses: string[];
  fact: Flaw | Remark;
  /** The answer does not depend on this set. */
  isAside?: boolean;
  isOfProbe?: boolean;
  /** The question whose reply showed it. */
  asked?: SetName;
  /** A zone that a trust anchor names, where this one shows none. */
  anchor?: Name;
}

/** What a set is to the answer. Of a probe, only a flaw is worth telling. */
export type Role = 'needed' | 'apex' | 'probe';

type Judged<T> = Said & T;

/** RFC 8901 §2.1.2: each signer of a zone signs these with its own KSK, which the DS set alone vouches for. */
const SIGNED_BY_OWN_KSK: number[] = [TYPE.DNSKEY, TYPE.CDS, TYPE.CDNSKEY];

function keySetIn({ step }: Said): RecordSet | undefined {
  return findSet(step.sets, step.name, TYPE.DNSKEY);
}

function keysId(keys: Key[]): string {
  return keys
    .map(({ flags, publicKey }) => `${flags} ${publicKey.toString('base64')}`)
    .sort()
    .join();
}

export class TrustJudge {
  readonly served: ServedFact[] = [];
  /** The zones that are signed, though their parent proves that they have no DS. */
  readonly islands: ZoneTrust[] = [];
  private readonly anchors: Anchors;
  private readonly verifiers: VerifierPool;
  private readonly assumedDs: Name | undefined;
  private readonly trusts = new Map<Name, ZoneTrust>();
  /** The trusted key sets of each zone, where its servers differ. */
  private readonly keyVariants = new Map<Name, { addresses: string[]; keys: Key[] }[]>();

  constructor(anchors: Anchors, verifiers: VerifierPool, assumedDs?: Name) {
    this.assumedDs = assumedDs;
    this.anchors = anchors;
    this.verifiers = verifiers;
  }

  /** One whose flaws and remarks are not reported. */
  forTrial(): TrustJudge {
    return new TrustJudge(this.anchors, this.verifiers, this.assumedDs);
  }

  private verify({ address, step }: Said, zone: SignedZone): Judgement {
    return this.verifiers.spend(address, (verifier) => verifyStep(step, zone, verifier));
  }

  /** Answers that share a step are judged once, unless that was cut short by one server's limit on work. */
  private judgeEach<T extends object>(answers: Said[], work: (said: Said, verifier: Verifier) => T): Judged<T>[] {
    const known = new Map<Step, T>();
    const judge = (said: Said): T =>
      this.verifiers.spend(said.address, (verifier) => {
        const outcome = work(said, verifier);
        if (!verifier.isExhausted) known.set(said.step, outcome);
        return outcome;
      });
    return answers.map((said) => Object.assign({}, said, known.get(said.step) ?? judge(said)));
  }

  /** An anchor at one of `labels`, which `zone` holds as its own, promises keys that are not there. Gives the reason. */
  private passedAnchor(zone: ZoneFacts, labels: Name[]): string | undefined {
    const anchor = labels.findLast((label) => this.anchors.has(label));
    const ds = anchor && this.anchors.get(anchor);
    if (!ds || unusableDs(anchor, ds)) return undefined;
    const set = { name: anchor, type: TYPE.DNSKEY };
    const fact: Flaw = { code: 'dnskey-missing', set, wanted: ds.map(({ keyTag }) => keyTag) };
    this.served.push({ zone: zone.name, addresses: [...zone.servers.keys()], fact, anchor });
    return `${zoneText(anchor)} has a trust anchor, and no keys`;
  }

  private note(zone: Name, judged: Judged<Judgement | Delegation>[], role: Role = 'needed'): void {
    const isAside = role !== 'needed';
    for (const each of judged.filter(({ hasEdns }) => hasEdns)) {
      const facts = each.security === 'bogus' ? [each.flaw] : role === 'probe' ? [] : each.remarks;
      for (const fact of facts) {
        // NXDOMAIN for a name that exists has a cause of its own.
        if (role === 'probe' && fact.code === 'denial-invalid' && fact.gap === 'false-nxdomain') continue;
        const blamed = fact.code === 'algorithm-unsupported' ? fact.set.name : zone;
        const isOfProbe = role === 'probe';
        this.served.push({ zone: blamed, addresses: [each.address], fact, isAside, isOfProbe, asked: each.step });
      }
    }
  }

  /** A server that knows nothing of DS answers with the referral, whose authority section is then all there is. */
  private dsAnswers(parent: ZoneFacts, name: Name): Said[] {
    const answers = answersTo(parent, { name, type: TYPE.DS });
    if (answers.length > 0) return answers;
    return inquiriesFor(parent, name, TYPE.NS).flatMap((inquiry) => {
      const statement = statementOf(parent.name, inquiry);
      if (statement?.kind !== 'referral') return [];
      const { message } = statement;
      const step = firstStep({ ...message, answer: message.authority }, { name, type: TYPE.DS });
      return { address: inquiry.address, step, isAuthoritative: true, hasEdns: message.edns !== null };
    });
  }

  private withKeys(blank: ZoneTrust, zone: ZoneFacts, dsSets: Ds[][]): ZoneTrust {
    const answers = answersTo(zone, { name: zone.name, type: TYPE.DNSKEY });
    const attempt = (ds: Ds[]): { ds: Ds[]; judged: Judged<ReturnType<typeof trustKeys>>[] } => ({
      ds,
      judged: bestFirst(
        this.judgeEach(answers, (said, verifier) => trustKeys(zone.name, ds, keySetIn(said), verifier)),
      ),
    });
    // The parent's servers mostly give the same DS set, so the others are tried only if the first fails.
    const holds = ({ judged }: ReturnType<typeof attempt>): boolean => judged[0]?.security === 'secure';
    const first = attempt(dsSets[0] as Ds[]);
    const { ds, judged } = holds(first) ? first : (dsSets.slice(1).map(attempt).find(holds) ?? first);
    this.note(zone.name, judged);
    const trusted = judged.filter((each) => each.security === 'secure');
    const [best] = judged;
    if (!best) {
      // RFC 4035 §4.3: keys that a DS says must be there, and that cannot be had, leave the data bogus.
      const isSilent = allInquiries(zone).every((each) => statementOf(zone.name, each)?.kind !== 'answer');
      return {
        ...blank,
        ds,
        security: isSilent ? 'indeterminate' : 'bogus',
        reason: `the keys of ${zoneText(zone.name)} could not be fetched`,
      };
    }
    const isUniform = trusted.every(({ step }) => step === best.step);
    const variants = groupBy(trusted, ({ keys }) => isUniform || keysId(keys)).map((same) => ({
      addresses: same.map(({ address }) => address),
      keys: same[0]?.keys ?? [],
    }));
    this.keyVariants.set(zone.name, variants);
    return {
      ...blank,
      ds,
      security: best.security,
      keySet: keySetIn(best),
      keys: joinedMap(variants, ({ keys }) => keys),
    };
  }

  private belowSecure(blank: ZoneTrust, zone: ZoneFacts, parent: ZoneTrust, parentFacts: ZoneFacts): ZoneTrust {
    const all = this.dsAnswers(parentFacts, zone.name);
    // A server that proves the name absent has another version of the parent, which is a fault of another kind.
    const current = all.filter(
      (said) => said.step.kind !== 'no-name' || this.verify(said, parent).security !== 'secure',
    );
    const answers = current.length > 0 ? current : all;
    // Unless no server refers: then the child shows only because they serve it too, and its NS records are missing.
    const isUndelegated = current.length < all.length && !isReferredTo(parentFacts, zone.name);
    const judged = bestFirst(
      this.judgeEach(answers, (said, verifier) =>
        zone.name === this.assumedDs ? assumedDelegation(said.step) : verifyDelegation(said.step, parent, verifier),
      ),
    );
    const [best] = judged;
    if (isUndelegated && best?.security === 'bogus') {
      const fact: Flaw = { code: 'denial-invalid', set: { name: zone.name, type: TYPE.DS }, gap: 'no-delegation' };
      this.served.push({ zone: parent.name, addresses: all.map(({ address }) => address), fact });
    } else this.note(parent.name, judged);
    this.noteSplitKeys(
      parent,
      judged.filter(({ security }) => security !== 'bogus'),
    );
    if (!best)
      return {
        ...blank,
        security: 'indeterminate',
        reason: `the DS records of ${zoneText(zone.name)} could not be fetched`,
      };
    const ds = dsIn(best.step);
    const linked = { dsStep: best.step, ...blank, ds };
    if (best.security === 'bogus') return { ...linked, security: 'bogus', isDsBogus: true };
    if (best.security === 'secure')
      return this.withKeys(
        linked,
        zone,
        judged.flatMap((each) => (each.security === 'secure' ? [each.ds] : [])),
      );
    const trust: ZoneTrust = {
      ...linked,
      security: 'insecure',
      reason: insecureReason(best.reason, zone.name, parent.name),
    };
    if (ds.length === 0 && best.reason !== 'iterations' && blank.keySet?.signatures.length) this.islands.push(trust);
    return trust;
  }

  private judgeZone(zone: ZoneFacts, parent: ZoneTrust | undefined, parentFacts: ZoneFacts | undefined): ZoneTrust {
    const keySet = answersTo(zone, { name: zone.name, type: TYPE.DNSKEY }).map(keySetIn).find(Boolean);
    const blank = { ...untrusted(zone.name, parent, 'indeterminate', null), keySet };
    const anchor = this.anchors.get(zone.name);
    // A negative anchor, as in RFC 7646.
    if (anchor?.length === 0) return { ...blank, reason: `the signing of ${zoneText(zone.name)} is not judged` };
    if (anchor && unusableDs(zone.name, anchor))
      return {
        ...blank,
        ds: anchor,
        isAnchored: true,
        security: 'insecure',
        reason: insecureReason('algorithm', zone.name, zone.name),
      };
    if (anchor) return this.withKeys({ ...blank, isAnchored: true }, zone, [anchor]);
    if (!parent || !parentFacts) return { ...blank, reason: NO_ANCHOR };
    const passed = this.passedAnchor(parentFacts, namesBetween(parent.name, zone.name));
    if (passed) return { ...blank, security: 'bogus', reason: passed };
    if (parent.security === 'secure') return this.belowSecure(blank, zone, parent, parentFacts);
    return { ...blank, security: parent.security, reason: parent.reason };
  }

  hasFlawIn({ name, type }: SetName, address: string): boolean {
    return this.served.some(
      ({ fact, addresses }) =>
        !isRemark(fact) && fact.set.name === name && fact.set.type === type && addresses.includes(address),
    );
  }

  /** Of the last zone of a trail. */
  trustOf(trail: ZoneFacts[]): ZoneTrust {
    const zone = trail.at(-1) as ZoneFacts;
    const known = this.trusts.get(zone.name);
    if (known) return known;
    const trust = this.judgeZone(zone, trail.length > 1 ? this.trustOf(trail.slice(0, -1)) : undefined, trail.at(-2));
    this.trusts.set(zone.name, trust);
    return trust;
  }

  /** A resolver may have the keys from one server and the data from another, so each pair must fit. */
  private noteSplitKeys({ name, ds }: ZoneTrust, sound: Said[]): void {
    const variants = this.keyVariants.get(name) ?? [];
    for (const { addresses, keys } of variants.length > 1 ? variants : []) {
      for (const said of sound.filter(({ step }) => !SIGNED_BY_OWN_KSK.includes(step.type))) {
        const outcome = this.verify(said, { name, keys, ds });
        if (outcome.security === 'bogus')
          this.served.push({ zone: name, addresses: [said.address, ...addresses], fact: outcome.flaw });
      }
    }
  }

  /** The same server's SOA and NS sets tell an edited set from a wrong key. */
  private controlled(zone: ZoneFacts, trust: ZoneTrust, judged: Judged<Judgement>[]): Judged<Judgement>[] {
    return judged.map((each) => {
      if (each.security !== 'bogus' || each.flaw.code !== 'rrsig-invalid') return each;
      const controls = [TYPE.SOA, TYPE.NS]
        .flatMap((type) => answersTo(zone, { name: zone.name, type }))
        .filter(({ address, step }) => address === each.address && step !== each.step)
        .map((said) => this.verify(said, trust));
      const flaws = controls.map((control) => (control.security === 'bogus' ? control.flaw : undefined));
      return { ...each, flaw: withControls(each.flaw, flaws) };
    });
  }

  /**
   * Whether these signed records, all from one server, prove that the set does not exist. Undefined if that server's
   * limit on work leaves it open.
   */
  provesAbsent(set: SetName, proofs: RecordSet[], trust: ZoneTrust, address: string): boolean | undefined {
    return this.verifiers.spend(address, (verifier) => {
      const isProven = (['no-type', 'no-name'] as const).some(
        (claim) => verifyDenial(claim, set, proofs, trust, verifier).security === 'secure',
      );
      return isProven || (verifier.isExhausted ? undefined : false);
    });
  }

  /** Each server's answer, the best first. */
  judgeAnswers(zone: ZoneFacts, trust: ZoneTrust, question: SetName, role: Role = 'needed'): Judged<JudgedStep>[] {
    const answers = answersTo(zone, question).filter(({ isFromBelow }) => role !== 'probe' || !isFromBelow);
    const passed = answers.length > 0 && role !== 'probe' && this.passedAnchor(zone, possibleCuts(zone.name, question));
    if (passed) return answers.map((said) => ({ zone: trust, security: 'bogus', reason: passed, ...said }));
    if (trust.security !== 'secure')
      return answers.map((said) => ({ zone: trust, security: trust.security, reason: trust.reason, ...said }));
    const judged = bestFirst(this.judgeEach(answers, ({ step }, verifier) => verifyStep(step, trust, verifier)));
    this.note(zone.name, this.controlled(zone, trust, judged), role);
    if (role === 'needed')
      this.noteSplitKeys(
        trust,
        judged.filter(({ security }) => security !== 'bogus'),
      );
    return judged.map((each) => {
      const reason =
        each.security === 'insecure' ? insecureReason(each.reason, each.cut ?? question.name, zone.name) : null;
      return Object.assign(each, { zone: trust, reason });
    });
  }
}
