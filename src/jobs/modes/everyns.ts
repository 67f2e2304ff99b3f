import { opinionsIn } from '../../check/agreement.ts';
import { questionLabel } from '../../codec/message.ts';
import { nameToText } from '../../codec/name.ts';
import { type Failure, isFailure } from '../../engine/result.ts';
import { lookupSuite } from '../../print/reports/test-suite.ts';
import { agreementText } from '../../print/text/agreement.ts';
import { EXIT, type ExitStatus, worse } from '../../system/exit-status.ts';
import { conclude, type JobContext } from '../context.ts';
import { meetsExpectations, repeatUntil } from '../waiting.ts';

import { concludeWithoutServers, type Survey, survey } from '../zone-servers.ts';

export async function runEveryNs(context: JobContext): Promise<ExitStatus> {
  const { session, presenter, job } = context;
  const isGood = (outcome: Survey | Failure): boolean =>
    !isFailure(outcome) &&
    opinionsIn(outcome.results).length === 1 &&
    outcome.results.every((result) => meetsExpectations(context, result));
  const found = await repeatUntil(context, () => survey(context, false), isGood);
  if (isFailure(found)) return concludeWithoutServers(context, found);

  const { zone, results, notes } = found;
  const opinions = opinionsIn(results);
  const agree = opinions.length <= 1;
  for (const note of notes) presenter.complain(note);
  if (presenter.format === 'text') presenter.print(agreementText(zone, results, opinions, session.palette));
  let status: ExitStatus = agree ? EXIT.ok : EXIT.unmet;
  for (const result of results) {
    const variant = opinions.findIndex((opinion) => opinion.results.includes(result));
    const json = {
      everyns: {
        zone: nameToText(zone),
        nameServer: result.route?.host ?? null,
        agree: agree && results.every(({ error }) => !error),
        variant: variant < 0 ? null : variant,
      },
    };
    // +short gives each different answer once, or with +identify once for each server.
    const isShort = presenter.format === 'short' && (job.settings.identify || opinions[variant]?.results[0] === result);
    status = worse(status, await conclude(context, result, { json, hasOwnText: !isShort }));
  }
  const camps = opinions
    .map((opinion) => opinion.results.map(({ route }) => route?.address).join(', '))
    .join(' against ');
  if (!agree) presenter.complain(`the servers disagree on ${questionLabel(job.question)}: ${camps}`);
  const agreement = { expect: 'all servers agree', passed: agree, actual: agree ? 'one answer' : camps };
  if (results[0]) session.suites?.push(lookupSuite({ ...results[0], route: null, error: null }, [agreement]));
  return status;
}
