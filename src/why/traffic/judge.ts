import type { Census } from '../../capture/dissector.ts';
import { type ServerFacts, SIZE_STEPS } from '../../capture/facts/server-facts.ts';
import { DNS_PORT } from '../../capture/likeness.ts';
import { questionWords } from '../../codec/command-words.ts';
import { plural } from '../../codec/text.ts';
import { endpointText } from '../../net/route.ts';
import { bySeverity, type Finding } from '../finding.ts';
import { type Cause, FRAGMENT_FILTER_ADVICE, RULE_GROUPS, type Scene } from './causes.ts';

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

function findingOf({ address, port, isTransportPort }: ServerFacts, { evidence, options, ...cause }: Cause): Finding {
  const question = evidence.find(({ example }) => example.question)?.example.question;
  const words = [port !== DNS_PORT && !isTransportPort && `-p ${port}`, question && questionWords(question), options];
  return {
    ...cause,
    zone: null,
    servers: [address],
    repeat: [`edig @${address}`, ...words].filter(Boolean).join(' '),
    frames: [...new Set(evidence.flatMap(({ frames }) => frames))].sort((a, b) => a - b),
  };
}

function findingsAt(server: ServerFacts, scene: Scene): Finding[] {
  return RULE_GROUPS.flatMap((rules) => {
    const cause = rules.map((rule) => rule(server, endpointText(server), scene)).find(Boolean);
    return cause ? findingOf(server, cause) : [];
  });
}

function doubtsAbout({ facts, findings }: JudgedServer, scene: Scene): string[] {
  if (findings.length > 0) return [];
  const who = endpointText(facts);
  const doubts: string[] = [];
  if (facts.seen('partial').count > 0 && scene.laterFragments === 0)
    doubts.push(`Of some replies from ${who} the capture has only the first fragment. ${FRAGMENT_FILTER_ADVICE}`);
  const silences = SIZE_STEPS.reduce((sum, step) => sum + facts.seen(`silentOver${step}`).count, 0);
  if (silences === 1)
    doubts.push(
      `One query to ${who} for a large answer went unanswered until it was made another way. That may be chance; capture more tries.`,
    );
  if (facts.tcpRefusals > 0 && facts.tcpServed === 0)
    doubts.push(
      `${who} refused ${plural(facts.tcpRefusals, 'TCP connection')}, though no truncated reply called for one.`,
    );
  else if (facts.isMute)
    doubts.push(`No reply from ${who} is in the capture, but it ends too soon, or shows too few queries, to blame it.`);
  return doubts;
}

export function judgeTraffic(facts: ServerFacts[], census: Census): TrafficReport {
  const scene = { ...census, hasReplies: facts.some(({ isHeard }) => isHeard) };
  const servers = facts
    .toSorted((a, b) => b.queries - a.queries)
    .map((server) => ({ facts: server, findings: findingsAt(server, scene) }));
  return {
    servers,
    findings: bySeverity(servers.flatMap(({ findings }) => findings)),
    doubts: servers.flatMap((server) => doubtsAbout(server, scene)),
  };
}
