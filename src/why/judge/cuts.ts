// What each of a parent's servers shows of a zone below it.
import { joinedMap } from '../../codec/lists.ts';
import type { Name } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import type { Step } from '../../dnssec/steps.ts';
import { allInquiries, inquiriesFor, type ZoneFacts } from '../facts.ts';
import { cutShown, statementOf } from '../replies.ts';
import type { Inquiry } from '../transcript.ts';

export interface WordOnCut {
  address: string;
  /** Undefined if it shows the zone. */
  denial: Step | undefined;
}

export function wordsOnCut(parent: ZoneFacts, child: Name): WordOnCut[] {
  const all = allInquiries(parent);
  const shows = (inquiry: Inquiry): boolean => cutShown(parent.name, statementOf(parent.name, inquiry)) === child;
  return joinedMap(inquiriesFor(parent, child, TYPE.NS), (inquiry): WordOnCut[] => {
    const statement = statementOf(parent.name, inquiry);
    const { address } = inquiry;
    if (shows(inquiry) || all.some((other) => other.address === address && shows(other)))
      return [{ address, denial: undefined }];
    const isDenial =
      statement?.kind === 'answer' &&
      statement.isAuthoritative &&
      statement.step.kind !== 'data' &&
      !cutShown(parent.name, statement);
    return isDenial ? [{ address, denial: statement.step }] : [];
  });
}

/** Whether some of the parent's servers show a delegation that others deny. */
export function isDisputed(parent: ZoneFacts, child: Name): boolean {
  const words = wordsOnCut(parent, child);
  return words.some(({ denial }) => denial) && words.some(({ denial }) => !denial);
}
