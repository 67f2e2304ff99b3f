// A zone transfer: which servers are tried, and how often.
import { outlineMessage } from '../codec/direct/outline.ts';
import type { Engine } from './engine.ts';
import { type EventListener, Journal } from './journal.ts';
import { askServers } from './lookup.ts';
import type { LookupRequest } from './request.ts';
import { isFailure } from './result.ts';
import { OnceEach } from './transfer/once.ts';
import type { TransferFailure, TransferPart } from './transfer/part.ts';
import { type Breakdown, NO_PROGRESS, readStream, type TakePart } from './transfer/stream.ts';

export type { TransferProgress } from './transfer/part.ts';

export interface TransferReader {
  /** Nothing more is read from the server until this resolves. */
  show(part: TransferPart): Promise<void>;
  onEvent?: EventListener;
  /** Whether a second try may be shown from the top, as it is in dig's text. */
  takesRepeats: boolean;
}

/** `silences` counts by address the tries that ended without a reply, or without the rest of one. */
async function tryServers(
  journal: Journal,
  request: LookupRequest,
  silences: ReadonlyMap<string, number>,
  take: TakePart,
): Promise<Breakdown | undefined> {
  const { servers, settings } = request;
  let cut: Breakdown | undefined;
  for (let turn = request, later = servers.slice(0, 0); ; ) {
    const opening = await askServers(journal, turn);
    if (isFailure(opening)) {
      if (!cut) return { error: opening, reply: null, progress: NO_PROGRESS };
      if (later.length === 0) return followed(cut, opening.message);
    } else {
      const breakdown = await readStream(journal, request, opening, take).finally(() => opening.stream?.close());
      if (!breakdown?.isCut) return breakdown;
      cut = breakdown;
      const { address } = opening.reply.route;
      const waiting = [...turn.servers, ...later];
      const at = waiting.findIndex((server) => server.address === address);
      const tries = settings.tries - (silences.get(address) ?? 0);
      later = waiting.slice(at + 1);
      if (tries > 0) {
        turn = { ...request, servers: waiting.slice(at, at + 1), settings: { ...settings, tries } };
        continue;
      }
      if (later.length === 0) return cut;
    }
    turn = { ...request, servers: later.splice(0) };
  }
}

function followed(cut: Breakdown, sequel: string): Breakdown {
  return { ...cut, error: { ...cut.error, message: `${cut.error.message}; then ${sequel}` } };
}

/** Shows each message as it comes. One that is cut short is tried again, within `tries` and then on the next server. */
export async function transfer(
  engine: Engine,
  request: LookupRequest,
  { show, onEvent, takesRepeats }: TransferReader,
): Promise<TransferFailure | undefined> {
  const silences = new Map<string, number>();
  const journal = new Journal(engine, (event) => {
    if (event.kind === 'timeout' || event.kind === 'network-error')
      silences.set(event.route.address, (silences.get(event.route.address) ?? 0) + 1);
    onEvent?.(event);
  });
  journal.decode = (wire) => outlineMessage(wire).message;
  const mayRepeat = request.settings.tries > 1 || request.servers.length > 1;
  const once = mayRepeat && !takesRepeats ? new OnceEach(show) : undefined;
  const take: TakePart = (part) => (once ? once.take(part) : show(part).then(() => undefined));
  const breakdown = await tryServers(journal, request, silences, take);
  if (!breakdown) return undefined;
  await once?.release();
  const result = journal.result(request, breakdown.reply, breakdown.error);
  return { result: once?.withUntoldEvents(result) ?? result, progress: breakdown.progress };
}
