import type { Question } from '../codec/message.ts';
import { isWithin, type Name, parseName, sameName } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { fieldsAs, makeRecord, type ResourceRecord } from '../codec/record.ts';
import { CLASS, FLAG, RCODE } from '../codec/registry.ts';
import { type Answer, type AnswerSource, emptyAnswer } from './source.ts';

const TTL = 3600;
export const APEX: Name = parseName('example');

function host(label: string): Name {
  return parseName(`${label}.example`);
}

/** Numbered records, so that a missing or misplaced page would show. */
function textSet(name: Name, label: string, records: number, textBytes: number): ResourceRecord[] {
  return Array.from({ length: records }, (_, index) => {
    const text = `${label} ${index + 1} of ${records} `.padEnd(textBytes, 'abcdefghijklmnopqrstuvwxyz');
    return makeRecord(name, TTL, 'TXT', { strings: [text] });
  });
}

const SOA = makeRecord(APEX, TTL, 'SOA', {
  mname: host('ns'),
  rname: host('hostmaster'),
  serial: 1,
  refresh: 7200,
  retry: 900,
  expire: 1209600,
  minimum: TTL,
});

export const DEMO_RECORDS: ResourceRecord[] = [
  SOA,
  makeRecord(APEX, TTL, 'NS', { target: host('ns') }),
  makeRecord(APEX, TTL, 'MX', { preference: 10, exchange: host('mail') }),
  ...textSet(APEX, 'site-verification', 20, 80),
  makeRecord(host('ns'), TTL, 'A', { address: '127.0.0.1' }),
  makeRecord(host('mail'), TTL, 'A', { address: '192.0.2.25' }),
  makeRecord(host('www'), TTL, 'A', { address: '192.0.2.80' }),
  makeRecord(host('www'), TTL, 'AAAA', { address: '2001:db8::80' }),
  makeRecord(host('alias'), TTL, 'CNAME', { target: host('www') }),
  ...textSet(host('medium'), 'medium', 4, 200),
  ...textSet(host('big'), 'big', 12, 237),
  ...textSet(host('huge'), 'huge', 160, 237),
];

function answer(question: Question): Answer {
  const { name, type } = question;
  if (question.class !== CLASS.IN || !isWithin(name, APEX)) return emptyAnswer(RCODE.REFUSED);
  const owned = DEMO_RECORDS.filter((record) => sameName(record.name, name));
  // The question's own spelling lets every owner name compress to a pointer.
  const spelled = owned.map((record) => ({ ...record, name }));
  const matching = spelled.filter((record) => record.type === type || type === TYPE.ANY);
  const alias = matching.length === 0 ? fieldsAs('CNAME', owned[0]) : undefined;
  if (alias) {
    const target = answer({ ...question, name: alias.target });
    return { ...target, answer: [...spelled, ...target.answer] };
  }
  const rcode = owned.length > 0 ? RCODE.NOERROR : RCODE.NXDOMAIN;
  return { ...emptyAnswer(rcode), flags: FLAG.aa, answer: matching, authority: matching.length > 0 ? [] : [SOA] };
}

export const demoZone: AnswerSource = { answer, close: () => undefined };
