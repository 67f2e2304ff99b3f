import type { Census } from '../../capture/dissector.ts';
import type { ServerFacts } from '../../capture/facts/server-facts.ts';
import { DNS_PORT } from '../../capture/likeness.ts';
import { questionWords } from '../../codec/command-words.ts';
import { plural } from '../../codec/text.ts';
import { endpointText } from '../../net/route.ts';
import { bySeverity, type Finding } from '../finding.ts';
import { RULE_GROUPS } from './causes.ts';
import type { Cause, Scene } from './rule.ts';

export interface JudgedServer {
  facts: ServerFacts;
  findings: Finding[];
}

export interface TrafficReport {
  /** The busiest first. */
  servers: JudgedServer[];
  findings: Finding[];
  /** What looks wrong, but is too little to name a cause by. */
  doubts: string[];
}

function findingOf({ address, port, isTransportPort }: ServerFacts, cause: Cause): Finding {
  const { code, message, reservation, fix, source, evidence, options } = cause;
  const question = evidence.find(({ example }) => example.question)?.example.question;
  const words = [port !== DNS_PORT && !isTransportPort && `-p ${port}`, question && questionWords(question), options];
  return {
    code,
    severity: reservation ? 'warning' : 'error',
    message: reservation ? `${message} ${reservation}` : message,
    fix,
    source,
    zone: null,
    servers: [address],
    repeat: [`edig @${address}`, ...words].filter(Boolean).join(' '),
    frames: [...new Set(evidence.flatMap(({ frames }) => frames))].sort((a, b) => a - b),
  };
}

function findingsAt(server: ServerFacts, scene: Scene): Finding[] {
  return RULE_GROUPS.flatMap((rules) => {
    const causes = rules.flatMap((rule) => rule(server, endpointText(server), scene) ?? []);
    return bySeverity(causes.map((cause) => findingOf(server, cause))).slice(0, 1);
  });
}

function doubtsAbout({ facts, findings }: JudgedServer): string[] {
  if (findings.length > 0) return [];
  const who = endpointText(facts);
  if (facts.tcpRefusals > 0 && facts.tcpServed === 0)
    return [`${who} refused ${plural(facts.tcpRefusals, 'TCP connection')}, though no truncated reply called for one.`];
  if (facts.isMute)
    return [`No reply from ${who} is in the capture, but it ends too soon, or shows too few queries, to blame it.`];
  if (facts.seen('ednsRejected').count > 0 && facts.seen('plainAnswered').count === 0)
    return [`${who} rejected EDNS, and the capture has no answer without it to compare; try +noedns.`];
  const { count, frames } = facts.seen('silent');
  const share = `${count} of ${facts.queries} queries (see frame ${Math.min(...frames)})`;
  return count > 0 ? [`${who} did not reply to ${share}, in no pattern that names a cause.`] : [];
}

export function judgeTraffic(facts: ServerFacts[], census: Census): TrafficReport {
  const scene = { ...census, hasReplies: facts.some(({ isHeard }) => isHeard) };
  const servers = facts
    .toSorted((a, b) => b.queries - a.queries)
    .map((server) => ({ facts: server, findings: findingsAt(server, scene) }));
  return {
    servers,
    findings: bySeverity(servers.flatMap(({ findings }) => findings)),
    doubts: servers.flatMap(doubtsAbout),
  };
}
