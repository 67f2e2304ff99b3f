import { isTrustedOrExpected, type JudgedResult } from '../../check/expectations.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { EDNS_FLAG, RCODE } from '../../codec/registry.ts';
import { isTrusted } from '../../dnssec/security.ts';
import { usableMessage } from '../../engine/result.ts';
import { validationJson } from '../../print/why/json.ts';
import { validationText } from '../../print/why/text.ts';
import { EXIT, type ExitStatus, worse } from '../../system/exit-status.ts';
import { undecided, type Validation } from '../../why/validate/validate.ts';
import { unchecked, Validator } from '../../why/validate/validator.ts';
import { conclude, type JobContext } from '../context.ts';
import { aimOf, drawIfAsked, judgingTime, sharedAmongLookups, trustInputs } from '../trust.ts';
import { meetsExpectations, repeatUntil } from '../waiting.ts';

interface Validated {
  result: JudgedResult;
  validation: Validation;
}

const validatorFor = sharedAmongLookups(async ({ session, job, request }) => {
  const { anchors } = await trustInputs(job.settings, session.demoTrust);
  return new Validator(session.engine, request, anchors);
});

/** The search list goes on only after a denial that holds, or a forged one could choose the name. */
async function search(context: JobContext, isLive: boolean): Promise<Validated> {
  const { session, job, request, presenter } = context;
  const validator = await validatorFor(context);
  const settings = unchecked(request.settings);
  for (let [question, later] = [request.question, job.laterNames]; ; later = later.slice(1)) {
    const result = await session.lookup({ ...request, question, settings }, isLive ? presenter.onEvent : undefined);
    const message = usableMessage(result);
    const vantage = { address: `${result.route?.address}`, aim: aimOf(context) };
    const validation = message
      ? await validator.validate(message, question, judgingTime(context), vantage)
      : undecided('there is no usable reply');
    const [name] = later;
    const isDenied = message?.rcode === RCODE.NXDOMAIN && isTrusted(validation.security);
    if (!name || !isDenied) return { result: { ...result, dnssec: message && validation.security }, validation };
    if (isLive && job.settings.showSearch && presenter.format !== 'json') {
      await conclude(context, result, { isInterim: true });
      presenter.repeatBanner();
    }
    question = { ...question, name };
  }
}

/** +short is read by scripts, which must get no data that cannot be trusted, and no signatures that they did not ask for. */
function shortAnswer({ job }: JobContext, { result }: Validated): Validated['result']['reply'] {
  const { reply, dnssec } = result;
  const wantsSignatures = job.settings.ednsFlags & EDNS_FLAG.do;
  const answer = isTrusted(dnssec)
    ? reply?.message.answer.filter(({ type }) => wantsSignatures || type !== TYPE.RRSIG)
    : [];
  return reply && { ...reply, message: { ...reply.message, answer: answer ?? [] } };
}

export async function runValidate(context: JobContext): Promise<ExitStatus> {
  const { session, job, presenter } = context;
  const { settings } = job;
  const isAccepted = ({ validation }: Validated): boolean =>
    isTrustedOrExpected(settings.expectations, validation.security);
  const isLive = settings.waitSeconds === null;
  const validated = await repeatUntil(
    context,
    () => search(context, isLive),
    (outcome) => isAccepted(outcome) && meetsExpectations(context, outcome.result),
  );
  const { result, validation } = validated;
  if (!isLive) for (const event of result.events) presenter.onEvent(event);

  const { format } = presenter;
  const hasSection = format === 'text' && settings.comments && !result.error;
  const status = await conclude(context, result, {
    json: validationJson(validation),
    tables: hasSection ? validationText(validation, session.palette) : '',
    shown: format === 'short' ? { ...result, reply: shortAnswer(context, validated) } : undefined,
  });
  await drawIfAsked(context, { question: result.request.question, ...validation });
  if (result.error || isAccepted(validated)) return status;
  if (!hasSection) presenter.complain(`the answer is ${validation.security}: ${validation.reason}`);
  return worse(status, EXIT.unmet);
}
