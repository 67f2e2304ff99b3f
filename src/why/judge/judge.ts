// The judge of +why: a function of the facts, the anchors and a time, and of nothing else.
import { familyOf } from '../../codec/address.ts';
import { questionWords } from '../../codec/command-words.ts';
import { isWithin, type Name, nameToText } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import type { Anchors } from '../../dnssec/anchors.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import { bestFirst, weakest } from '../../dnssec/security.ts';
import { MAX_ALIASES, saysNoName } from '../../dnssec/steps.ts';
import type { Verifier } from '../../dnssec/verifier.ts';
import { finding } from '../causes.ts';
import { type Facts, isTopLevel, possibleCuts, type ZoneFacts } from '../facts.ts';
import { type Finding, hasError } from '../finding.ts';
import type { Diagnosis, ServerReport, ZoneReport } from '../report.ts';
import type { JudgedStep } from '../trust.ts';
import { type Aim, groupBy, listed, setText, zoneText } from '../wording.ts';
import { answerMismatch, delegationMismatch, serialMismatch } from './agreement.ts';
import { TrustJudge } from './chain.ts';
import { delegationFindings } from './delegation.ts';
import { apexAlias, deniedAncestors, endingFindings } from './names.ts';
import { resolverFindings } from './resolver.ts';
import { serverFindings } from './servers.ts';
import { islandFinding, sightingFindings } from './sightings.ts';
import { answersTo, type Said, trailTo, unusableFamilies } from './trail.ts';
import { inOrder, verdictOn } from './verdict.ts';

/** The way to one name: the question's, or an alias's target. */
interface Leg {
  question: SetName;
  trail: ZoneFacts[];
  /** From the servers of the trail's last zone, the best first. */
  answers: (JudgedStep & Said)[];
}

/** A zone on the way, and the questions that the answer needs it for. */
interface Station {
  trail: ZoneFacts[];
  needed: SetName[];
}

class Judge {
  private readonly facts: Facts;
  private readonly aim: Aim;
  private readonly now: number;
  private readonly trusts: TrustJudge;
  private readonly skippedFamilies: number[];

  constructor(facts: Facts, anchors: Anchors, verifier: Verifier, aim: Aim) {
    this.facts = facts;
    this.aim = aim;
    this.now = verifier.now;
    this.trusts = new TrustJudge(anchors, verifier);
    this.skippedFamilies = unusableFamilies(facts);
  }

  private legs(): Leg[] {
    const legs: Leg[] = [];
    for (let question: SetName | undefined = this.facts.question; question && legs.length <= MAX_ALIASES; ) {
      const trail = trailTo(this.facts, question);
      const judged = this.trusts.judgeAnswers(trail.at(-1) as ZoneFacts, this.trusts.trustOf(trail), question);
      // Where servers differ, the walk goes on with one that has the records.
      const answers = bestFirst(
        judged.toSorted((a, b) => Math.sign(b.step.sets.length) - Math.sign(a.step.sets.length)),
      );
      legs.push({ question, trail, answers });
      const step = answers[0]?.step;
      const isNew: boolean = step?.kind === 'alias' && !legs.some((leg) => leg.question.name === step.target);
      question = isNew && step?.target ? { name: step.target, type: question.type } : undefined;
    }
    return legs;
  }

  private stations(legs: Pick<Leg, 'question' | 'trail'>[]): Station[] {
    const all = legs.flatMap(({ question, trail }) =>
      trail.map(({ name }, index): Station => {
        const upTo = trail.slice(0, index + 1);
        const trust = this.trusts.trustOf(upTo);
        const child = trail[index + 1]?.name;
        // A top-level zone that is silent was asked about the next label alone.
        const nextLabel = isTopLevel(name) ? possibleCuts(name, question).slice(0, 1) : [];
        const onward = (child ? [child] : nextLabel).map((label) => ({ name: label, type: TYPE.NS }));
        const ds = child && trust.security === 'secure' ? [{ name: child, type: TYPE.DS }] : [];
        const keys = trust.ds.length > 0 && trust.security !== 'insecure' ? [{ name, type: TYPE.DNSKEY }] : [];
        return { trail: upTo, needed: [...(child ? [] : [question]), ...onward, ...ds, ...keys] };
      }),
    );
    return groupBy(all, ({ trail }) => trail.at(-1)).map((same) => ({
      trail: same[0]?.trail ?? [],
      needed: same.flatMap(({ needed }) => needed),
    }));
  }

  private askable({ servers }: ZoneFacts): string[] {
    return [...servers.keys()].filter((address) => !this.skippedFamilies.includes(familyOf(address)));
  }

  private reachFindings({ trail, needed }: Station): Finding[] {
    const [zone, parent] = [trail.at(-1) as ZoneFacts, trail.at(-2)];
    const { ds, security } = this.trusts.trustOf(trail);
    return [
      ...(parent ? delegationFindings(zone, parent, this.aim) : []),
      ...serverFindings(zone, this.askable(zone), needed, ds.length > 0 && security !== 'insecure', this.aim),
    ];
  }

  private contentFindings({ trail }: Station): Finding[] {
    const { aim, trusts } = this;
    const [zone, parent] = [trail.at(-1) as ZoneFacts, trail.at(-2)];
    const trust = trusts.trustOf(trail);
    for (const type of isTopLevel(zone.name) ? [] : [TYPE.SOA, TYPE.NS])
      trusts.judgeAnswers(zone, trust, { name: zone.name, type }, true);
    const scene = { zone, parent, trust, now: this.now, aim };
    const own = [
      ...sightingFindings(trusts.sightings, scene),
      ...(trusts.islands.includes(trust) ? [islandFinding(scene)] : []),
      ...serialMismatch(zone, aim),
      ...apexAlias(zone, aim),
    ];
    if (!parent) return own;
    const ds = { name: zone.name, type: TYPE.DS };
    const soundDs = answersTo(parent, ds).filter(({ address }) => !trusts.hasFlawIn(ds, address));
    return [
      ...own,
      ...delegationMismatch(parent, zone.name, aim),
      ...answerMismatch(parent, ds, soundDs, aim),
      ...deniedAncestors(parent, zone.name, aim),
    ];
  }

  private legFindings({ question, trail, answers }: Leg): Finding[] {
    const zone = trail.at(-1) as ZoneFacts;
    const [best] = answers;
    if (!best) return [];
    const sound = best.zone.security === 'secure' ? answers.filter(({ security }) => security !== 'bogus') : answers;
    return [
      ...answerMismatch(zone, question, sound, this.aim),
      ...(saysNoName(best.step) ? [] : deniedAncestors(zone, question.name, this.aim)),
    ];
  }

  /** Where a zone is lost because its name servers' own zone is, that is the root cause. */
  private hosterFindings({ trail, answers }: Leg): Finding[] {
    const zone = trail.at(-1) as ZoneFacts;
    const lost =
      answers.length > 0
        ? []
        : [...zone.hosts].filter(
            ([host, { problem }]) =>
              !isWithin(host, zone.name) &&
              (problem?.kind === 'no-reply' || (problem?.kind === 'loop' && !problem.through?.includes(zone.name))),
          );
    const legs = lost.map(([name]) => ({
      question: { name, type: TYPE.A },
      trail: trailTo(this.facts, { name, type: TYPE.A }),
    }));
    return this.stations(legs).flatMap((station) =>
      this.reachFindings(station).filter(({ severity }) => severity === 'error'),
    );
  }

  /** No answer came, and no server can be blamed for certain. */
  private unexplained({ question, trail }: Leg): Finding {
    const zone = trail.at(-1) as ZoneFacts;
    const addresses = [...zone.servers.keys(), ...[...zone.hosts.values()].flatMap((host) => host.addresses)];
    const isUnroutable = addresses.length > 0 && this.askable(zone).length === 0;
    return finding('server-unreachable', 'error', zone.name, {
      servers: [...zone.servers.keys()],
      message: isUnroutable
        ? `The servers of ${zoneText(zone.name)} are at ${listed(addresses)} alone, in an address family that cannot be used from here.`
        : `No server of ${zoneText(zone.name)} had answered ${setText(question)} when the limit on time or queries was reached.`,
      fix: isUnroutable
        ? "The zone's owner must give the name servers both IPv4 and IPv6 addresses, since many resolvers have only one kind."
        : "Try again with a larger +timeout. If that helps, the servers' operators must find what makes them slow.",
      repeat: `${this.aim()} ${questionWords(question)} +trace`,
    });
  }

  private zoneReport({ trail }: Station, findings: Finding[]): ZoneReport {
    const zone = trail.at(-1) as ZoneFacts;
    const blamed = findings
      .filter((each) => each.zone === nameToText(zone.name) && /^(server|edns|tcp|large)-/.test(each.code))
      .flatMap(({ servers }) => servers);
    const askable = this.askable(zone);
    const report = (address: string, names: Name[]): ServerReport => {
      if (!askable.includes(address)) return { address, names, status: 'skipped' };
      return { address, names, status: blamed.includes(address) ? 'faulty' : 'ok' };
    };
    const servers = [
      ...[...zone.servers].map(([address, names]) => report(address, names)),
      ...[...zone.unasked].map((address) => report(address, [])),
    ];
    return { ...this.trusts.trustOf(trail), servers };
  }

  diagnose(): Diagnosis {
    const { question, resolver } = this.facts;
    const legs = this.legs();
    const last = legs.at(-1) as Leg;
    const stations = this.stations(legs);
    const steps = legs.flatMap(({ answers }) => answers.slice(0, 1));
    const isAnswered = last.answers.length > 0;
    const all = [
      ...stations.flatMap((station) => [...this.reachFindings(station), ...this.contentFindings(station)]),
      ...legs.flatMap((leg) => this.legFindings(leg)),
      ...(isAnswered ? endingFindings(steps, this.aim) : []),
    ];
    const isEnded = isAnswered && steps.at(-1)?.step.kind !== 'alias';
    const security = isEnded ? weakest(steps.map((step) => step.security)) : 'indeterminate';
    if ((!isEnded || security === 'bogus') && !hasError(all)) all.push(this.unexplained(last));
    const endings = isEnded ? last.answers.map(({ step }) => step) : [];
    const expected = { question, zone: (last.trail.at(-1) as ZoneFacts).name, endings, isBroken: hasError(all) };
    if (resolver) all.push(...resolverFindings(resolver, expected, this.aim));

    const findings = groupBy(
      [...(isAnswered ? [] : this.hosterFindings(last)), ...inOrder(all)],
      ({ code, zone }) => `${code} ${zone}`,
    ).map((same) => same[0] as Finding);
    const stated = isEnded ? steps.find((step) => step.security === security)?.reason : undefined;
    const reason = security === 'secure' ? null : (stated ?? findings[0]?.message ?? null);
    const diagnosis = {
      question,
      security,
      reason,
      findings,
      steps,
      zones: stations.map((station) => this.zoneReport(station, findings)),
    };
    return { ...diagnosis, verdict: verdictOn(diagnosis) };
  }
}

export function judge(facts: Facts, anchors: Anchors, verifier: Verifier, aim: Aim): Diagnosis {
  return new Judge(facts, anchors, verifier, aim).diagnose();
}
