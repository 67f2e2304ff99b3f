// What a rule is given and gives, and the words that rules share.
import type { Census } from '../../capture/dissector.ts';
import type { ServerFacts } from '../../capture/facts/server-facts.ts';
import type { Evidence } from '../../capture/facts/trials.ts';
import { questionLabel } from '../../codec/message.ts';
import type { Finding } from '../finding.ts';
import type { Fault } from './extent.ts';

/** What is known of the capture as a whole. */
export interface Scene extends Census {
  hasReplies: boolean;
}

export interface Cause extends Pick<Finding, 'code' | 'message' | 'fix' | 'source'>, Pick<Fault, 'reservation'> {
  /** The first gives the question for the command that repeats it. */
  evidence: Readonly<Evidence>[];
  /** The options of that command. */
  options: string;
}

/** `who` is the server, as a message names it. */
export type Rule = (server: ServerFacts, who: string, scene: Scene) => Cause | undefined;

export const MAYBE_CHANCE = 'One lost packet would look the same; try again to be sure.';

export function counted({ count }: Readonly<Evidence>, noun: 'query' | 'reply'): string {
  return count === 1 ? `1 ${noun}` : `${count} ${noun.slice(0, -1)}ies`;
}

export function subject({ example: { question } }: Readonly<Evidence>): string {
  return question ? questionLabel(question) : 'a question that the capture does not show';
}
