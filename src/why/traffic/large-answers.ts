// The two signs of large-answer-lost.
import { type ServerFacts, SIZE_STEPS } from '../../capture/facts/server-facts.ts';
import { Evidence } from '../../capture/facts/trials.ts';
import { CLASSIC_UDP_SIZE, DEFAULT_UDP_SIZE } from '../../codec/message.ts';
import { type Fault, faultIn, SEVERAL } from './extent.ts';
import { type Cause, counted, MAYBE_CHANCE, type Rule, subject } from './rule.ts';

const FRAGMENT_FILTER_ADVICE =
  'A capture filter on ports leaves out later fragments; capture by host, or with no filter.';
/** Clients that miss their replies ask again at least this often; fewer repeats are ordinary traffic. */
const RETRY_ONE_IN = 4;

function largeAnswerLost(message: string, { evidence, reservation }: Fault, safeSize: number): Cause {
  return {
    code: 'large-answer-lost',
    message,
    reservation,
    fix:
      `Whoever runs the path must let ${safeSize < DEFAULT_UDP_SIZE ? 'large DNS packets' : 'IP fragments'} through; ` +
      `or the operator of the server or the client must limit UDP to ${safeSize} bytes, so that TCP takes over.`,
    source: 'RFC 9715 §3',
    evidence: [evidence],
    options: `+bufsize=${evidence.example.offer ?? 4096} +ednsfallback`,
  };
}

/** A filter such as "port 53" hides later fragments from the capture alone, so an error needs a second witness. */
export const fragmentsLost: Rule = (server, who, scene) => {
  const fault = faultIn(server.tried('fragments'));
  if (!fault) return undefined;
  const { evidence } = fault;
  const isOnePacket = evidence.count === 1 && server.missingFragments < SEVERAL;
  if (isOnePacket && server.seen('loneFragment').count === 0) return undefined;
  const seen =
    `Of ${counted(evidence, 'reply')} from ${who} the first fragment came, and not all the rest. ` +
    `The first had ${evidence.example.size} bytes, for ${subject(evidence)}.`;
  const mayBeFiltered = scene.laterFragments === 0;
  const hasWitness = !mayBeFiltered || RETRY_ONE_IN * server.seen('partialRetried').count >= evidence.count;
  const doubt = isOnePacket ? MAYBE_CHANCE : fault.reservation;
  const reservation = hasWitness
    ? doubt
    : `Clients did not ask again, so they may have had it all. ${FRAGMENT_FILTER_ADVICE}`;
  const message = mayBeFiltered && hasWitness ? `${seen} ${FRAGMENT_FILTER_ADVICE}` : seen;
  return largeAnswerLost(message, { evidence, reservation }, DEFAULT_UDP_SIZE);
};

/** The smallest size that fails gives the example, and so the size that is safe. */
function sizeFault(server: ServerFacts): Fault | undefined {
  const faults = SIZE_STEPS.flatMap((step) => faultIn(server.tried(`over${step}`)) ?? []);
  const [atOffer, again] = [server.seen('silentAtOffer'), server.seen('silentAtOfferAgain')];
  const isMostSilence = (count: number): boolean => 2 * count > server.seen('silent').count;
  if ((atOffer.example.offer ?? 0) > server.largestOfferAnswered) faults.push({ evidence: atOffer });
  else if (again.count > 0 && isMostSilence(again.count))
    faults.push({ evidence: again, reservation: 'Other queries that offered as much were answered.' });
  const evidence = new Evidence();
  for (const {
    evidence: { frames, example, count },
  } of faults.filter(({ reservation }) => !reservation))
    evidence.add(frames, example, count);
  if (evidence.count >= SEVERAL) return { evidence };
  const isOnlyLoss = evidence.count > 0 && isMostSilence(evidence.count);
  return isOnlyLoss ? { evidence, reservation: MAYBE_CHANCE } : faults.find(({ reservation }) => reservation);
}

export const silentWhenLarge: Rule = (server, who) => {
  const fault = server.largestOfferAnswered > 0 ? sizeFault(server) : undefined;
  if (!fault) return undefined;
  const { evidence } = fault;
  const { offer = 0, size } = evidence.example;
  const message =
    `${who} was silent to ${counted(evidence, 'query')} that offered a large size, and answered at a smaller one or ` +
    `over TCP. The first offered ${offer} bytes, for ${subject(evidence)}${size ? `, whose answer has ${size}` : ''}.`;
  return largeAnswerLost(message, fault, (size ?? offer) <= DEFAULT_UDP_SIZE ? CLASSIC_UDP_SIZE : DEFAULT_UDP_SIZE);
};
