import { InputError } from '../codec/errors.ts';
import { withoutControls } from '../codec/text.ts';
import { inputName, LINE_TOO_LONG, type Line, linesOf } from './files/lines.ts';
import { wordsOf } from './files/text-file.ts';
import { parseLine } from './grammar.ts';
import { reportError, runJob } from './jobs/run-job.ts';
import type { OrderedPool } from './ordered-pool.ts';
import { type Job, planLine, rootLookup } from './plan.ts';
import type { Session } from './session.ts';
import { RUN_KEYS, type Settings } from './settings.ts';
import { tokenize } from './tokens.ts';

function jobsOn(
  line: Line,
  defaults: Settings,
  session: Session,
  isFirst: boolean,
): { jobs: Job[]; warnings: string[] } {
  if (line === null) throw new InputError(LINE_TOO_LONG);
  const words = wordsOf(line);
  if (words.length === 0) return { jobs: [], warnings: [] };
  if (words.some((word) => /[\0\ufffd]/.test(word))) throw new InputError('the line is not UTF-8 or UTF-16 text');
  const { tokens, longWords, shown } = tokenize(words);
  const parsed = parseLine(tokens, defaults);
  if (
    longWords.length > 0 ||
    (parsed.defaults !== defaults && RUN_KEYS.some((key) => parsed.defaults[key] !== defaults[key]))
  ) {
    throw new InputError(
      `${longWords[0] ?? '-f, +parallel, +color, +junit and +prometheus'} can be given only on the command line`,
    );
  }
  const lookups = parsed.lookups.length > 0 ? parsed.lookups : [rootLookup(parsed.defaults)];
  return { jobs: planLine(parsed, lookups, shown, session.resolver, !isFirst), warnings: parsed.warnings };
}

/** Starts the lookups of each line as the pool has room, and so reads no faster than the output is taken. */
export async function startBatch(
  session: Session,
  pool: OrderedPool,
  path: string,
  chunks: AsyncIterable<Buffer>,
  defaults: Settings,
): Promise<void> {
  const name = withoutControls(inputName(path));
  let count = 0;
  for await (const lines of linesOf(chunks, name)) {
    for (const line of lines) {
      const number = ++count;
      const place = (): string => `${name}, line ${number}`;
      for (let wait = pool.congestion(); wait; wait = pool.congestion()) await wait;
      try {
        const { jobs, warnings } = jobsOn(line, defaults, session, pool.started === 0);
        for (const [index, job] of jobs.entries()) {
          for (let wait = index > 0 && pool.congestion(); wait; wait = pool.congestion()) await wait;
          pool.start((sink) => {
            for (const warning of warnings.splice(0)) sink.err(`;; Warning, ${place()}: ${warning}\n`);
            return runJob(session, job, sink, place);
          });
        }
      } catch (error) {
        pool.start((sink) => reportError(error, sink, place()));
      }
    }
  }
}
