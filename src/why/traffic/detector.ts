// What a detector is given, and how it makes a finding.

import type { Census } from '../../capture/census.ts';
import type { ServerFacts } from '../../capture/facts/server-facts.ts';
import type { Occurrences } from '../../capture/facts/trials.ts';
import { questionWords } from '../../codec/command-words.ts';
import { DNS_PORT } from '../../codec/registry.ts';
import { endpointText } from '../../net/route.ts';
import type { Captured } from '../causes/captured.ts';
import { type ArgsOf, type CauseCode, finding } from '../causes/catalogue.ts';
import type { Finding } from '../finding.ts';
import type { Pattern } from './extent.ts';

/** A dnstap log may not say where its own server is. */
const UNKNOWN_ADDRESSES = ['0.0.0.0', '::'];

/** What is known of the capture as a whole. */
export interface Overview {
  census: Census;
  hasReplies: boolean;
}

export type Detector = (server: ServerFacts, overview: Overview) => Finding | undefined;

interface Showing extends Pattern {
  /** More frames that show it. */
  related?: Readonly<Occurrences>;
  /** For the command that repeats it. */
  options?: string;
}

/** What a cause needs to be told beyond what all do. */
type Particulars<Args> = Args extends Captured ? Omit<Args, keyof Captured> : never;

function commandFor({ address, port, isTransportPort }: ServerFacts, words: (string | undefined)[]): string | null {
  if (UNKNOWN_ADDRESSES.includes(address)) return null;
  const isUsualPort = port === DNS_PORT || port === 0 || isTransportPort;
  return [`edig @${address}`, !isUsualPort && `-p ${port}`, ...words].filter(Boolean).join(' ');
}

export function found<Code extends CauseCode>(
  code: Code,
  server: ServerFacts,
  { evidence, caveat, related, options }: Showing,
  particulars: Particulars<ArgsOf<Code>>,
): Finding {
  const { question = related?.example.question, size, offer } = evidence.example;
  const who = endpointText(server);
  const seen: Captured = { isCaptured: true, who, count: evidence.count, question, size, offer, caveat };
  const repeat = commandFor(server, [question && questionWords(question), options]);
  const args = { ...seen, ...particulars, servers: [server.address], repeat };
  const frames = [...new Set([...evidence.frames, ...(related?.frames ?? [])])].sort((a, b) => a - b);
  return { ...finding(code, caveat ? 'warning' : 'error', null, args as never), frames };
}
