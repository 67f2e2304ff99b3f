// The causes that a capture can show, each as a rule over the facts of one server.
import type { ServerFacts } from '../../capture/facts/server-facts.ts';
import { CLASSIC_UDP_SIZE, DEFAULT_UDP_SIZE } from '../../codec/message.ts';
import { plural } from '../../codec/text.ts';
import { type Fault, faultIn, isTheRule, SEVERAL, spellIn } from './extent.ts';
import { fragmentsLost, silentWhenLarge } from './large-answers.ts';
import { type Cause, counted, MAYBE_CHANCE, type Rule, subject } from './rule.ts';

/** Of so many queries that were really unanswered, some would have been sent again. */
const MANY_QUERIES = 20;
/** More than one question that the server cannot answer would account for. */
const OUTAGE_QUERIES = 4;

function unreachable(server: ServerFacts, message: string, { evidence, reservation }: Fault): Cause {
  return {
    code: 'server-unreachable',
    message,
    reservation,
    fix: "The server's operator must check that it runs and listens there, and that no firewall on the way drops DNS.",
    source: 'RFC 8906 §3',
    evidence: [evidence, server.seen('udpRefused')],
    options: server.isTransportPort ? '+transport +nopagefallback' : '',
  };
}

const neverReplied: Rule = (server, who, scene) => {
  const [evidence, isRefused] = [server.seen('silent'), server.seen('udpRefused').count > 0];
  if (!server.isMute || server.queries < SEVERAL) return undefined;
  const seen = `${who} was sent ${server.queries} queries, and replied to none.`;
  if (isRefused) return unreachable(server, `${seen} ICMP errors came back in their place.`, { evidence });
  if (evidence.count < SEVERAL) {
    const reservation = 'The capture ends too soon after all but the first to be sure.';
    return evidence.count > 0 && server.queries > SEVERAL
      ? unreachable(server, seen, { evidence, reservation })
      : undefined;
  }
  if (scene.hasReplies || server.seen('silentRetried').count > 0) return unreachable(server, seen, { evidence });
  const doubt = 'The capture holds no reply from any server, and no client asked again, so it may be of one direction.';
  return server.queries < MANY_QUERIES
    ? unreachable(server, `${seen} ${doubt}`, { evidence })
    : unreachable(server, seen, { evidence, reservation: doubt });
};

const fellSilent: Rule = (server, who) => {
  const fault = server.isHeard ? spellIn(server.tried('reply'), OUTAGE_QUERIES) : undefined;
  const count = fault?.evidence.count;
  return fault && unreachable(server, `${who} replied to nothing while it was sent ${count} queries or more.`, fault);
};

function ednsFault(server: ServerFacts): Fault | undefined {
  const trials = server.tried('edns');
  const [rejected, alone, failed] = [
    server.seen('ednsRejected'),
    server.seen('ednsRejectedAlone'),
    server.seen('ednsFailed'),
  ];
  if (trials.successes > 0) {
    const reservation = `It also answered ${trials.successes} with EDNS, so it changed, or is several servers.`;
    return alone.count > 0 ? { evidence: alone, reservation } : faultIn(trials);
  }
  if (rejected.count > 0) return { evidence: rejected };
  if (failed.count < SEVERAL) return undefined;
  const isSure = server.ednsFailedQuestions >= SEVERAL || trials.failures.count > 0;
  return { evidence: failed, reservation: isSure ? undefined : 'All were for one question, which may be the cause.' };
}

const ednsBroken: Rule = (server, who) => {
  const plain = server.seen('plainAnswered');
  const fault = plain.count > server.plainSilent ? ednsFault(server) : undefined;
  if (!fault) return undefined;
  const { evidence, reservation } = fault;
  const isRejection = evidence === server.seen('ednsRejected') || evidence === server.seen('ednsRejectedAlone');
  return {
    code: 'edns-broken',
    message:
      `${who} ${isRejection ? 'rejected' : 'gave no answer to'} ${counted(evidence, 'query')} with EDNS, ` +
      `yet answered ${counted(plain, 'query')} without it.`,
    reservation,
    fix: "The server's operator must update it, or the firewall or proxy in front of it, to one that knows EDNS.",
    source: 'RFC 6891 §7',
    evidence: [evidence, plain],
    options: '+ednsfallback',
  };
};

function tcpFaults(server: ServerFacts): (Fault & { what: string })[] {
  const [refused, ignored] = [server.seen('tcpRefused'), server.seen('tcpQueryIgnored')];
  const syns = faultIn(server.tried('syn'));
  const served = `It did serve ${plural(server.tcpServed, 'other connection')}.`;
  return [
    refused.count > 0 && {
      evidence: refused,
      what: `${plural(refused.count, 'connection')} met a refusal`,
      reservation: isTheRule(refused.count, server.tcpServed) ? undefined : served,
    },
    syns && {
      evidence: syns.evidence,
      what: `${plural(syns.evidence.count, 'SYN')} got no reply`,
      reservation: syns.evidence.count < SEVERAL ? MAYBE_CHANCE : syns.reservation,
    },
    isTheRule(ignored.count, server.tcpServed) && {
      evidence: ignored,
      what: `${counted(ignored, 'query')} over TCP got no reply`,
    },
  ].flatMap((fault) => fault || []);
}

const tcpUnreachable: Rule = (server, who) => {
  const faults = tcpFaults(server);
  const fault = faults.find(({ reservation }) => !reservation) ?? faults[0];
  if (!fault) return undefined;
  const { evidence, what, reservation } = fault;
  return {
    code: 'tcp-unreachable',
    message: `${who} truncated its reply for ${subject(evidence)}, which calls for TCP, and then ${what}.`,
    reservation,
    fix: `The server's operator must serve TCP on port ${server.port}, and every firewall on the way must allow it.`,
    source: 'RFC 7766 §5',
    evidence: [evidence],
    options: '+tcp',
  };
};

const replyCut: Rule = (server, who) => {
  const cut = server.seen('cut');
  if (cut.count === 0) return undefined;
  return {
    code: 'reply-cut',
    message:
      `${counted(cut, 'reply')} from ${who} ended in mid-record with TC clear, so that no client knows to use TCP. ` +
      `The first had ${cut.example.size} bytes, for ${subject(cut)}.`,
    fix: 'Whoever runs the server, or the proxy or firewall before it, must pass replies whole, or cut them and set TC.',
    source: 'RFC 5625 §4.4',
    evidence: [cut],
    options: `+bufsize=${cut.example.offer ?? DEFAULT_UDP_SIZE}`,
  };
};

const replyTooLarge: Rule = (server, who) => {
  const oversize = server.seen('oversize');
  const { size, offer } = oversize.example;
  if (oversize.count === 0) return undefined;
  return {
    code: 'reply-too-large',
    message:
      `${who} sent ${counted(oversize, 'reply')} larger than the query allowed, which some clients drop. ` +
      `The first had ${size} bytes where ${offer} were offered, for ${subject(oversize)}.`,
    fix: "The server's operator must make it keep to the size that a query offers, and set TC when the answer is more.",
    source: 'RFC 6891 §6.2.3',
    evidence: [oversize],
    options: offer === CLASSIC_UDP_SIZE ? '+noedns' : `+bufsize=${offer}`,
  };
};

/** Of each group only the first of the gravest is named, since the others would follow from it. */
export const RULE_GROUPS: Rule[][] = [
  [neverReplied, ednsBroken, fragmentsLost, silentWhenLarge, fellSilent],
  [replyCut],
  [replyTooLarge],
  [tcpUnreachable],
];
