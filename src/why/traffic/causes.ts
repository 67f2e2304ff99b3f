// The causes that a capture can show, each as a rule over the facts of one server.
import type { Census } from '../../capture/dissector.ts';
import { type Evidence, type ServerFacts, SIZE_STEPS } from '../../capture/facts/server-facts.ts';
import { CLASSIC_UDP_SIZE, DEFAULT_UDP_SIZE, questionLabel } from '../../codec/message.ts';
import { plural } from '../../codec/text.ts';
import type { Finding } from '../finding.ts';

/** What is known of the capture as a whole. */
export interface Scene extends Census {
  hasReplies: boolean;
}

export interface Cause extends Pick<Finding, 'code' | 'severity' | 'message' | 'fix' | 'source'> {
  /** The first gives the question for the command that repeats it. */
  evidence: Readonly<Evidence>[];
  /** The options of that command. */
  options: string;
}

/** `who` is the server, as a message names it. */
type Rule = (server: ServerFacts, who: string, scene: Scene) => Cause | undefined;

/** One lost packet is no finding. */
const SEVERAL = 2;
export const FRAGMENT_FILTER_ADVICE =
  'A capture filter on ports leaves out later fragments; capture by host, or with no filter.';

/** Chance loss hits a share of the packets; a fault hits nearly all. */
function isTheRule(failures: number, successes: number): boolean {
  return failures > 0 && failures >= 4 * successes;
}

function counted({ count }: Readonly<Evidence>, noun: 'query' | 'reply'): string {
  return count === 1 ? `1 ${noun}` : `${count} ${noun.slice(0, -1)}ies`;
}

function subject({ example: { question } }: Readonly<Evidence>): string {
  return question ? questionLabel(question) : 'a question that the capture does not show';
}

const serverUnreachable: Rule = (server, who, scene) => {
  const [silent, refused] = [server.seen('silent'), server.seen('udpRefused')];
  if (!server.isMute || server.queries < SEVERAL || (silent.count < SEVERAL && refused.count === 0)) return undefined;
  const isSure = scene.hasReplies || refused.count > 0 || server.seen('silentRetried').count > 0;
  const cause = refused.count > 0 ? ' ICMP errors came back in their place.' : '';
  const doubt =
    ' The capture holds no reply from any server, and no client asked again, so it may be of one direction.';
  return {
    code: 'server-unreachable',
    severity: isSure ? 'error' : 'warning',
    message: `${who} was sent ${server.queries} queries, and replied to none.${isSure ? cause : doubt}`,
    fix: "The server's operator must check that it runs and listens there, and that no firewall on the way drops DNS.",
    source: 'RFC 8906 §3',
    evidence: [silent, refused],
    options: server.isTransportPort ? '+transport +nopagefallback' : '',
  };
};

const ednsBroken: Rule = (server, who) => {
  const [rejected, alone, plain] = [
    server.seen('ednsRejected'),
    server.seen('ednsFailedAlone'),
    server.seen('plainAnswered'),
  ];
  const failed = server.ednsFailedQuestions >= SEVERAL ? server.seen('ednsFailed') : alone;
  if (server.ednsAnswered > 0 || plain.count <= server.plainSilent) return undefined;
  if (rejected.count === 0 && failed.count < SEVERAL) return undefined;
  const what =
    rejected.count > 0 ? `rejected ${counted(rejected, 'query')}` : `gave no answer to ${counted(failed, 'query')}`;
  return {
    code: 'edns-broken',
    severity: 'error',
    message: `${who} ${what} with EDNS and answered none, yet answered ${counted(plain, 'query')} without it.`,
    fix: "The server's operator must update it, or the firewall or proxy in front of it, to one that knows EDNS.",
    source: 'RFC 6891 §7',
    evidence: [rejected, failed, plain],
    options: '+ednsfallback',
  };
};

function largeAnswerLost(message: string, evidence: Readonly<Evidence>[], safeSize: number): Cause {
  return {
    code: 'large-answer-lost',
    severity: 'error',
    message,
    fix:
      `Whoever runs the path must let ${safeSize < DEFAULT_UDP_SIZE ? 'large DNS packets' : 'IP fragments'} through; ` +
      `or the operator of the server or the client must limit UDP to ${safeSize} bytes, so that TCP takes over.`,
    source: 'RFC 9715 §3',
    evidence,
    options: `+bufsize=${evidence[0]?.example.offer ?? 4096} +ednsfallback`,
  };
}

/** A filter such as "port 53" hides later fragments from the capture alone, so their absence needs a second witness. */
const fragmentsLost: Rule = (server, who, scene) => {
  const [partial, missed, again] = [
    server.seen('partial'),
    server.seen('partialMissed'),
    server.seen('partialAskedAgain'),
  ];
  if (server.missingFragments < SEVERAL || !isTheRule(partial.count, server.reassembled)) return undefined;
  const isSure = missed.count > 0 || scene.laterFragments > 0;
  if (!isSure && again.count === 0 && scene.otherTraffic === 0) return undefined;
  const seen =
    `Of ${counted(partial, 'reply')} from ${who} the first fragment came, and not all the rest. ` +
    `The first had ${partial.example.size} bytes, for ${subject(partial)}.`;
  const cause = largeAnswerLost(seen, [partial], DEFAULT_UDP_SIZE);
  return isSure ? cause : { ...cause, severity: 'warning', message: `${seen} ${FRAGMENT_FILTER_ADVICE}` };
};

const silentWhenLarge: Rule = (server, who) => {
  const lostOver = SIZE_STEPS.filter((step, index) =>
    isTheRule(server.seen(`silentOver${step}`).count, server.deliveredOver[index] ?? 0),
  );
  const evidence = lostOver.map((step) => server.seen(`silentOver${step}`));
  const atOffer = server.seen('silentAtOffer');
  if ((atOffer.example.offer ?? 0) > server.largestOfferAnswered) evidence.push(atOffer);
  const [first] = evidence;
  const count = evidence.reduce((sum, each) => sum + each.count, 0);
  if (!first || count < SEVERAL || server.largestOfferAnswered === 0) return undefined;
  const { offer = 0, size } = first.example;
  const message =
    `${who} was silent to ${count} queries that offered a large size, and answered at a smaller one or over TCP. ` +
    `The first offered ${offer} bytes, for ${subject(first)}${size ? `, whose answer has ${size}` : ''}.`;
  const isSmall = offer <= DEFAULT_UDP_SIZE || (size ?? offer) <= DEFAULT_UDP_SIZE;
  return largeAnswerLost(message, evidence, isSmall ? CLASSIC_UDP_SIZE : DEFAULT_UDP_SIZE);
};

const tcpUnreachable: Rule = (server, who) => {
  const [refused, syns, ignored] = [
    server.seen('tcpRefused'),
    server.seen('tcpSynIgnored'),
    server.seen('tcpQueryIgnored'),
  ];
  const ways: [holds: boolean, Readonly<Evidence>, string][] = [
    [isTheRule(refused.count, server.tcpServed), refused, `${plural(refused.count, 'connection')} met a refusal`],
    [syns.count >= SEVERAL && isTheRule(syns.count, server.tcpAccepted), syns, `${syns.count} SYNs got no reply`],
    [ignored.count > 0 && server.tcpServed === 0, ignored, `${counted(ignored, 'query')} over TCP got no reply`],
  ];
  const [, evidence, what] = ways.find(([holds]) => holds) ?? [];
  if (!evidence) return undefined;
  return {
    code: 'tcp-unreachable',
    severity: 'error',
    message: `${who} truncated its reply for ${subject(evidence)}, which calls for TCP, and then ${what}.`,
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
    severity: 'error',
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
    severity: 'error',
    message:
      `${who} sent ${counted(oversize, 'reply')} larger than the query allowed, which some clients drop. ` +
      `The first had ${size} bytes where ${offer} were offered, for ${subject(oversize)}.`,
    fix: "The server's operator must make it keep to the size that a query offers, and set TC when the answer is more.",
    source: 'RFC 6891 §6.2.3',
    evidence: [oversize],
    options: offer === CLASSIC_UDP_SIZE ? '+noedns' : `+bufsize=${offer}`,
  };
};

/** Of each group only the first rule that holds is named, since the others would follow from it. */
export const RULE_GROUPS: Rule[][] = [
  [serverUnreachable, ednsBroken, fragmentsLost, silentWhenLarge],
  [replyCut],
  [replyTooLarge],
  [tcpUnreachable],
];
