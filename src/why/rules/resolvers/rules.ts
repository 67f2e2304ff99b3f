// Whether each resolver says what the zones do, and if not, why.

import { type DecodedMessage, hasFlag } from '../../../codec/message.ts';
import { labelsOf, ROOT } from '../../../codec/name.ts';
import { TYPE } from '../../../codec/rdata/types.ts';
import { formatOf, type ResourceRecord } from '../../../codec/record.ts';
import { DNS_PORT } from '../../../codec/registry.ts';
import { recordsOf } from '../../../dnssec/record-set.ts';
import { allSteps, type Step, saysNoName } from '../../../dnssec/steps.ts';
import { causeOf } from '../../causes/catalogue.ts';
import { isReply, isTopLevel, resolverExchange } from '../../facts.ts';
import { type Finding, hasError } from '../../finding.ts';
import type { Scene } from '../../judge/scene.ts';
import { scopeOf } from '../../judge/scopes.ts';
import type { Manner } from '../../manners.ts';
import type { Need } from '../../questions.ts';
import type { RunRules } from '../family.ts';
import { ownFailure } from '../limits.ts';
import { explainDifference, stripsSignatures } from './differences.ts';
import { type Background, explainFailure, explainPlainFailure } from './failures.ts';
import { partingsOf } from './partings.ts';
import { addressesOf, blockSignIn, hasSignatures, soaOf } from './signs.ts';
import { findingsOf, reportOf, type Standing, withoutUnusable } from './standing.ts';
import { isResolved, Witness } from './witness.ts';

type Found = Pick<Standing, 'explanation' | 'parting'> & Partial<Pick<Standing, 'zone'>>;

/** The kinds that a server outside a top-level zone's sample could be the reason for. */
const DOUBTED = ['stale-answer', 'stale-denial', 'stale-keys', 'stale-delegation', 'forged', 'fails'];

/** A server that is named with @ and has authority on the way is judged as one of the zones' own. */
function isZoneServer(witness: Witness, { facts, main }: Scene): boolean {
  const { address, port, isGiven } = witness.resolver;
  const outcome = witness.outcome('checked');
  const onlyRefers = isReply(outcome) && !hasFlag(outcome, 'ra');
  return (
    isGiven &&
    port === (facts.port ?? DNS_PORT) &&
    main.stations.some(({ zone }) => zone.given.includes(address) || (onlyRefers && zone.servers.has(address)))
  );
}

/** A resolver on this machine may serve the hosts file, which is then the cause. */
function isFromHostsFile({ resolver, facts }: Witness, steps: Step[]): boolean {
  const [addresses, entries] = [addressesOf(steps), facts.host?.entries ?? []];
  const isEntered = (address: string): boolean => entries.some((entry) => entry.address === address);
  // It denies the other family, with no SOA record.
  const isServed =
    addresses.length > 0 ? addresses.every(isEntered) : steps.every((step) => step.kind === 'no-type' && !soaOf(step));
  return scopeOf(resolver.address) === 'host' && entries.length > 0 && isServed;
}

/** A name with no record of the type exists all the same. */
function hasOwnName(message: DecodedMessage, end: Step, { main }: Scene): boolean {
  const own = main.steps.at(-1)?.step;
  if (own?.name !== end.name || own.kind !== 'no-name' || end.kind !== 'no-type' || saysNoName(end)) return false;
  return !blockSignIn(message, [end]) && (main.last.zone.name === ROOT || hasFlag(message, 'aa'));
}

function compare(witness: Witness, manner: Manner, scene: Scene, { isBroken }: Background): Found | undefined {
  const { question, startedAt } = scene.facts;
  const { outcome: message, at = startedAt } = resolverExchange(witness.resolver, question, manner) ?? {};
  if (!isResolved(message)) return undefined;
  const { steps } = allSteps(message, question);
  const end = steps.at(-1) as Step;
  if (isFromHostsFile(witness, steps)) return undefined;
  if (hasOwnName(message, end, scene))
    return {
      explanation: { kind: 'private-view', view: 'own-name' },
      parting: [end, scene.main.steps.at(-1)?.step as Step],
    };
  const all = partingsOf(steps, scene).flatMap((parting): Found[] => {
    const { step, own, leg } = parting;
    const isExcused = isBroken && (step.sets.length === 0 || own[0].security === 'bogus');
    if (isExcused && !blockSignIn(message, steps)) return [];
    const explanation = explainDifference({ ...parting, witness, manner, message, at });
    return [{ explanation, parting: [step, own[0].step], zone: leg.zone.name }];
  });
  return all.find(({ explanation }) => explanation?.kind !== 'steered') ?? all[0];
}

function stripping(witness: Witness, message: DecodedMessage, { facts, main }: Scene): Found | undefined {
  const [own] = main.steps;
  const [step] = allSteps(message, facts.question).steps;
  if (own?.security !== 'secure' || !step || hasSignatures(step)) return undefined;
  return stripsSignatures(witness, main) ? { explanation: { kind: 'strips-dnssec' } } : undefined;
}

/** Many decline ANY and RRSIG, and systemd-resolved a lone label. */
function mayDecline({ facts: { question }, main }: Scene): boolean {
  const isLoneLabel = labelsOf(question.name).length === 1 && main.steps[0]?.step.kind === 'no-name';
  return isLoneLabel || question.type === TYPE.ANY || question.type === TYPE.RRSIG;
}

function standingOf(witness: Witness, scene: Scene, background: Background): Standing {
  const { question } = scene.facts;
  const blank: Standing = { witness, manner: 'checked', zone: scene.main.last.zone.name };
  const checked = witness.outcome('checked');
  if (!checked || ownFailure(scene.main.findings)) return blank;
  if (isResolved(checked)) {
    const found = compare(witness, 'checked', scene, background);
    if (found && found.explanation?.kind !== 'steered') return { ...blank, ...found };
    // BIND's policy zones spare a query with DO, and dnsmasq's cache is passed over for one.
    const plain = compare(witness, 'plain', scene, background);
    if (plain && plain.explanation?.kind !== 'steered') return { ...blank, ...plain, manner: 'plain' };
    const failure = mayDecline(scene) ? undefined : explainPlainFailure(witness, background);
    if (failure) return { ...blank, explanation: failure, manner: 'plain' };
    return { ...blank, ...found, ...stripping(witness, checked, scene) };
  }
  const explanation = explainFailure(witness, checked, background);
  const isDeclined = isReply(checked) && isResolved(witness.control) && mayDecline(scene);
  if (isDeclined && explanation?.kind !== 'stale-keys') return blank;
  if (isReply(checked) || explanation?.kind !== 'fails') return { ...blank, explanation };
  // A cold cache may only have been slow, and a forwarder may drop what has DO.
  const manner = isResolved(witness.outcome('plain')) ? 'plain' : 'later';
  if (!witness.resolved(question, manner)) return { ...blank, explanation };
  return { ...blank, ...compare(witness, manner, scene, background), manner };
}

function isMalformed({ type, class: recordClass, data }: ResourceRecord): boolean {
  return Buffer.isBuffer(data) && formatOf(type, recordClass) !== undefined;
}

const known = new WeakMap<Scene, Standing[]>();

/** Worked out once for each scene, when it is judged. `earlier` may show a fault in the zones of the name servers. */
function standingsOf(scene: Scene, earlier: Finding[] = []): Standing[] {
  const { facts, main } = scene;
  const ofServers = earlier.filter(({ code }) => causeOf(code).culprit === 'server');
  const records = main.steps.flatMap(({ step }) => recordsOf(step.sets));
  const background: Background = {
    course: main,
    isBroken: hasError([...main.findings, ...ofServers]) || !main.isEnded || records.some(isMalformed),
    isStrained: ofServers.some(({ severity }) => severity === 'warning'),
  };
  const all =
    known.get(scene) ??
    withoutUnusable(
      facts.resolvers
        .map((_, index) => new Witness(facts, index))
        .filter((witness) => !isZoneServer(witness, scene))
        .map((witness) => standingOf(witness, scene, background)),
      main.skippedFamilies,
    );
  known.set(scene, all);
  return all;
}

/** The resolver may have met a server that the sample left out. */
function widenings(scene: Scene): Need[] {
  const { stations, last } = scene.main;
  if (!standingsOf(scene).some(({ explanation }) => DOUBTED.includes(explanation?.kind ?? ''))) return [];
  return stations
    .filter(
      ({ zone }) => isTopLevel(zone.name) && zone.unasked.length > 0 && (zone.name !== ROOT || zone === last.zone),
    )
    .map(({ zone }) => ({ kind: 'widen', zone: zone.name }));
}

export const RESOLVER_RULES: RunRules = {
  questions: {
    again: (scene) => [...widenings(scene), ...standingsOf(scene).flatMap(({ witness }) => witness.needs)],
  },
  judge: (scene, earlier) => findingsOf(standingsOf(scene, earlier)),
  // Nobody is sent to a registrar for a name that is private.
  overrules: (own, { code }) =>
    (code === 'name-not-found' || code === 'type-not-found') &&
    own.some(({ kind, severity }) => kind === 'private-view' && severity === 'note'),
  report: (scene) => ({ resolvers: standingsOf(scene).map((each) => reportOf(each, scene.main.security)) }),
};
