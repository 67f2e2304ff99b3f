// How the words of a record are put together, for the types where spaces alone will not do.
import { durationInWords } from '../text.ts';
import type { Fields, RdataStyle } from './field.ts';

/** `words` has the text of each printed field, in wire order. */
export interface Layout {
  (words: string[], style: RdataStyle, record: Fields): string;
  /** Set for a layout that `wrapped` made, and so is nothing but this pattern. */
  pattern?: string;
}

export const oneLine: Layout = (words) => {
  if (words.length === 1) return words[0] as string;
  return (words.at(-1) === '' ? words.slice(0, -1) : words).join(' ');
};

/** In the +multiline pattern, _ is the next word and a new line is an indented one. */
export function wrapped(pattern: string): Layout {
  const layout: Layout = (words, style, record) => {
    const endsEmpty = words.at(-1) === '';
    if (!style.multiline || (endsEmpty && /\(\s_ \)$/.test(pattern))) return oneLine(words, style, record);
    const shape = endsEmpty ? pattern.replace(/\n_ \)$/, ' )') : pattern;
    let next = 0;
    return shape.replace(/[_\n]/g, (mark) => (mark === '_' ? (words[next++] ?? '') : style.lineBreak));
  };
  layout.pattern = pattern;
  return layout;
}

export const blobAfterThree: Layout = wrapped('_ _ _ (\n_ )');
export const blobAlone: Layout = wrapped('( _ )');
const keyBeforeComment: Layout = wrapped('_ _ _ (\n_\n)');

export function keyLayout(comment: (record: Fields) => string): Layout {
  return (words, style, record) => {
    if (!style.comments || words.at(-1) === '') return blobAfterThree(words, style, record);
    return keyBeforeComment(words, style, record) + (style.multiline ? '' : ' ') + comment(record);
  };
}

const SOA_NUMBERS = ['serial', 'refresh', 'retry', 'expire', 'minimum'];
const soaWithoutComments: Layout = wrapped('_ _ (\n_\n_\n_\n_\n_)');

export const soaLayout: Layout = (words, style, record) => {
  if (!style.multiline || !style.comments) return soaWithoutComments(words, style, record);
  const lines = SOA_NUMBERS.map((field) => {
    const value = record[field] as number;
    return `${String(value).padEnd(10)} ; ${field}${field === 'serial' ? '' : ` (${durationInWords(value)})`}`;
  });
  return [`${words[0]} ${words[1]} (`, ...lines, ')'].join(style.lineBreak);
};

/** RFC 1876 §3 puts the place first, though the wire has the sizes first. */
export const locationLayout: Layout = (words) => [...words.slice(3), ...words.slice(0, 3)].join(' ');

/** RFC 4701 §3.1: the identifier type, the digest type, then the digest. */
export const dhcidLayout: Layout = (words, style, record) => {
  const data = record.data as Buffer;
  const text = blobAlone(words, style, record);
  return style.multiline && data.length > 2 ? `${text} ; ${data.readUInt16BE(0)} ${data[2]} ${data.length - 3}` : text;
};

function bracketed(word: string | undefined, style: RdataStyle): string {
  return style.multiline ? `(${style.lineBreak}${word} )` : `${word}`;
}

export const tsigLayout: Layout = (words, style) => {
  const mac = words[4] ? [bracketed(words[4], style)] : [];
  return [...words.slice(0, 4), ...mac, ...words.slice(5, 8), words[8] && bracketed(words[8], style)].join(' ');
};

export const tkeyLayout: Layout = (words, style) => {
  const other = words[8] ? [bracketed(words[8], style)] : [];
  return [...words.slice(0, 6), bracketed(words[6], style), words[7], ...other].join(' ');
};
