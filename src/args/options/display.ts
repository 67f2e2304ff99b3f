import type { Change } from '../settings.ts';
import { UnknownWordError } from '../unknown-word.ts';
import { integer, type OptionGroup, option, toggle, type Use } from './option.ts';

const MAX_SPLIT = 1023;

function allSections(on: boolean): Change {
  return { showQuestion: on, showAnswer: on, showAuthority: on, showAdditional: on, comments: on, stats: on };
}

export const ANSWERS_ALONE: Change = { ...allSections(false), showAnswer: true, recordComments: false };

function split({ on, value, warn }: Use): Change {
  if (!on || value === undefined) return on ? {} : { split: 0 };
  const asked = integer(value, 0, MAX_SPLIT);
  const width = Math.ceil(asked / 4) * 4;
  if (width !== asked) warn(`split must be a multiple of 4; adjusting to ${width}`);
  return { split: width };
}

function json({ on, value }: Use): Change {
  if (!on) return { json: null };
  if (value === undefined) return { json: 'edig' };
  if (value.toLowerCase() !== 'rfc8427') throw new UnknownWordError(`unknown format '${value}'`, value, ['rfc8427']);
  return { json: 'rfc8427' };
}

export const FORMAT_OPTIONS: OptionGroup = {
  title: 'The form of the output',
  options: [
    option('+shor|t', "The answer's data alone", ({ on }) =>
      on ? { ...ANSWERS_ALONE, short: true, cmd: false } : { short: false },
    ),
    option('+json', 'One JSON object a line, ours or that of RFC 8427', json, {
      label: 'rfc8427',
      optional: true,
      choices: ['rfc8427'],
    }),
    toggle('+y|aml', "dig's YAML", 'yaml'),
    toggle('+mu|ltiline', 'Long records on several lines, with comments', 'multiline'),
    toggle('+tlv', 'A table of the EDNS options sent and received', 'tlv'),
    toggle('+color', 'Colour; by default only on a terminal and without NO_COLOR', 'color'),
    option('+ttlu|nits', 'TTLs in weeks, days, hours, minutes and seconds', ({ on }) => ({
      ttlUnits: on,
      showTtl: true,
    })),
    option('+sp|lit', 'Break hex and base64 into pieces of this width', split, { label: 'N', optional: true }),
    toggle('+unk|nownformat', 'All data in the generic form of RFC 3597', 'unknownFormat'),
    toggle('+expa|ndaaaa', 'IPv6 addresses with every zero', 'expandAaaa'),
    toggle('+svcparamkeycompat', 'SVCB keys newer than RFC 9460 as keyN, for older parsers', 'svcParamKeyCompat'),
    toggle('+idno|ut', 'International names in Unicode; on by default on a terminal', 'idnOut'),
    option('-u', 'Times in microseconds', () => ({ microseconds: true })),
  ],
};

export const SECTION_OPTIONS: OptionGroup = {
  title: 'What to show',
  options: [
    option('+al|l', 'All of the seven that follow', ({ on }) => ({ ...allSections(on), cmd: on })),
    toggle('+cm|d', 'The banner', 'cmd'),
    toggle('+com|ments', 'The header, the OPT and the section titles', 'comments'),
    toggle('+qu|estion', 'The question section', 'showQuestion'),
    toggle('+an|swer', 'The answer section', 'showAnswer'),
    toggle('+au|thority', 'The authority section', 'showAuthority'),
    toggle('+add|itional', 'The additional section', 'showAdditional'),
    toggle('+st|ats', 'The time, the server and the size', 'stats'),
    toggle('+qr', 'Each query as it is sent', 'showQuery'),
    toggle('+ttl|id', 'TTLs; on by default', 'showTtl'),
    toggle('+cl|ass', 'Classes; on by default', 'showClass'),
    toggle('+cr|ypto', 'Keys, digests and signatures; on by default', 'crypto'),
    toggle('+rr|comments', 'Comments on records, such as key tags', 'recordComments'),
    toggle('+ide|ntify', 'With +short, which server answered', 'identify'),
    toggle('+showb|adcookie', 'A BADCOOKIE reply, before the retry', 'showBadCookie'),
    toggle('+showbadv|ers', 'A BADVERS reply, before the retry', 'showBadVersion'),
    toggle('+showt|runcated', 'A truncated reply, before the retry over TCP', 'showTruncated'),
    option('+showa|llmessages', 'Those three, and +qr', ({ on }) => ({
      showQuery: on,
      showBadCookie: on,
      showBadVersion: on,
      showTruncated: on,
    })),
    toggle('+on|esoa', 'Only the first SOA of a transfer', 'oneSoa'),
  ],
};
