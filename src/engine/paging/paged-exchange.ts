// What a lookup needs of paging. The protocols are loaded when first used, so that a plain lookup starts without them.
import { type DecodedMessage, hasFlag } from '../../codec/message.ts';
import { RCODE } from '../../codec/registry.ts';
import type { Exchanged } from '../exchange.ts';
import type { Journal } from '../journal.ts';
import type { Ask } from '../request.ts';
import { type Failure, isFailure } from '../result.ts';
import { NOTHING_CAME } from './setback.ts';

type Protocols = [typeof import('./page-exchange.ts'), typeof import('./transport-exchange.ts')];
let protocols: Promise<Protocols> | undefined;

export function loadPaging(): Promise<Protocols> {
  protocols ??= Promise.all([import('./page-exchange.ts'), import('./transport-exchange.ts')]);
  return protocols;
}

/** Gets an answer by the paging protocol in the settings. */
export async function askInPages(journal: Journal, ask: Ask): Promise<Exchanged | Failure> {
  const [{ askByPageOption }, { askByTransport }] = await loadPaging();
  return ask.settings.paging === 'page' ? askByPageOption(journal, ask) : askByTransport(journal, ask);
}

/** A forwarder that cannot reach its own server over TCP answers with an error. */
function isWholeAnswer(message: DecodedMessage): boolean {
  const isAnswer = message.rcode === RCODE.NOERROR || message.rcode === RCODE.NXDOMAIN;
  return isAnswer && !hasFlag(message, 'tc') && message.faults.length === 0;
}

/** Called with what TCP gave, after `ask` for pages got a plain reply with TC. */
export async function orSmallPages(
  journal: Journal,
  ask: Ask,
  overTcp: Exchanged | Failure,
): Promise<Exchanged | Failure> {
  const message = isFailure(overTcp) ? undefined : overTcp.reply.message;
  if (message && isWholeAnswer(message)) return overTcp;
  const [{ askInSmallPages }] = await loadPaging();
  return (await askInSmallPages(journal, ask, message ? 'TCP gave no whole answer' : 'TCP failed')) ?? overTcp;
}

/** Called when a plain query, no different but for the Page option, is answered after paging has failed. */
export function explainByPlainReply(journal: Journal, pagingFailure: Failure): void {
  if (pagingFailure !== NOTHING_CAME) return;
  const cause =
    'a plain query is answered but pages never come: a forwarder on the way probably drops replies with no question';
  journal.notePaging('question-needed', `${cause}, which edigd --page-question cures`);
}
