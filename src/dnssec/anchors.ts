// Trust anchors, in the forms that Unbound, BIND, dnsmasq, Debian and dig leave them in.
import { InputError, within } from '../codec/errors.ts';
import { lowerCased, type Name, ROOT } from '../codec/name.ts';
import { dnssecAlgorithms } from '../codec/registry.ts';
import { parseBase64, parseHex } from '../codec/text.ts';
import { nameUnder, type ZoneEntry, zoneEntries } from '../codec/zone-text.ts';
import { digestOf, isKnownAlgorithm, readKey } from './algorithms.ts';
import { type Ds, dsFor, usableDs } from './keys.ts';
import { isRevoked, isZoneKey, withTag } from './signatures.ts';

/** By zone, in lower case. A key is kept as its DS, which stands for it alone. */
export type Anchors = ReadonlyMap<Name, Ds[]>;

function rootKey(keyTag: number, digest: string): Ds {
  return { keyTag, algorithm: 8, digestType: 2, digest: Buffer.from(digest, 'hex') };
}

/** IANA's KSK-2017 and KSK-2024. */
export const ROOT_ANCHORS: Anchors = new Map([
  [
    ROOT,
    [
      rootKey(20326, 'E06D44B80B8F1D39A95C0B0D7C65D08458E880409BBC683457104237C7F8EC8D'),
      rootKey(38696, '683D2D0ACB8C9B712A1948B27F741219298D0A450D612C483AF444A4C0FB2B16'),
    ],
  ],
]);

const BIND_BLOCK = /^(trust-anchors|managed-keys|trusted-keys)$/;
const BIND_LEXEME = /"[^"]*"|\/\*.*?(?:\*\/|$)|(?:#|\/\/)[^\n]*|[{};"]|[^\s{};"]+/gs;
const UNBOUND_LINE = /^[ \t]*(?:server:|trust-anchor:[ \t]*(["'])(.*?)\1)/gm;
const DNSMASQ_LINE = /^[ \t]*trust-anchor=([^,\s]+),(?:IN,)?(.*)/gm;
/** In Unbound's RFC 5011 file, only the states Valid and Missing are trusted. */
const UNTRUSTED_STATE = /;;state=[0145]\b/;

function number(word: string | undefined, what: string, max: number): number {
  if (!word || !/^\d+$/.test(word) || Number(word) > max)
    throw new InputError(`the ${what} must be a number up to ${max}`);
  return Number(word);
}

function algorithmIn(word: string | undefined): number {
  return dnssecAlgorithms.codeOf(word ?? '') ?? number(word, 'algorithm', 255);
}

function readDs([tag, algorithm, type, ...digits]: string[]): Ds {
  const ds = {
    keyTag: number(tag, 'key tag', 0xffff),
    algorithm: algorithmIn(algorithm),
    digestType: number(type, 'digest type', 255),
  };
  const digest = parseHex(digits.join(''));
  if (!digest?.length) throw new InputError('the digest is not whole bytes in hex');
  const length = digestOf(ds.digestType, digest)?.length ?? digest.length;
  if (digest.length !== length)
    throw new InputError(`a digest of type ${type} has ${length} bytes, not ${digest.length}`);
  return { ...ds, digest };
}

/** Undefined for a revoked key. */
function readDnskey(zone: Name, [flags, protocol, algorithm, ...digits]: string[]): Ds | undefined {
  const fields = {
    flags: number(flags, 'flags field', 0xffff),
    protocol: number(protocol, 'protocol', 255),
    algorithm: algorithmIn(algorithm),
  };
  const publicKey = parseBase64(digits.join(''));
  if (!publicKey?.length) throw new InputError('the key is not base64');
  const key = withTag({ ...fields, publicKey });
  if (!isZoneKey(key)) throw new InputError('it is not a zone key: those have the flags 256 or 257, and protocol 3');
  if (isKnownAlgorithm(key.algorithm) && !readKey(key.algorithm, publicKey))
    throw new InputError(`the key is cut short or damaged: it is no ${dnssecAlgorithms.nameOf(key.algorithm)} key`);
  return isRevoked(key) ? undefined : dsFor(zone, key);
}

/** One statement of such a block: NAME [KIND] NUMBER NUMBER NUMBER "DATA"; */
function bindEntry([owner = '', ...rest]: string[], line: number): ZoneEntry {
  const kind = /^\d/.test(rest[0] ?? '') ? 'static-key' : (rest.shift() ?? '');
  return within(`line ${line}`, () => {
    if (!/^(static|initial)-(key|ds)$/.test(kind))
      throw new InputError('static-key, initial-key, static-ds or initial-ds must follow the name');
    const data = rest.join(' ').trim().split(/\s+/);
    return { line, owner: nameUnder(ROOT, owner), type: kind.endsWith('ds') ? 'DS' : 'DNSKEY', data, comment: '' };
  });
}

function bindEntries(text: string): ZoneEntry[] {
  const entries: ZoneEntry[] = [];
  let [line, offset, firstLine] = [1, 0, 1];
  let words: string[] = [];
  let isInBlock = false;
  for (const { 0: lexeme, index } of text.matchAll(BIND_LEXEME)) {
    line += text.slice(offset, index).split('\n').length - 1;
    offset = index;
    if (lexeme.startsWith('/*') && !lexeme.endsWith('*/'))
      throw new InputError(`line ${line}: a comment is not closed`);
    if (/^(#|\/[/*])/.test(lexeme)) continue;
    if (lexeme === '"') throw new InputError(`line ${line}: a quote is not closed`);
    if (isInBlock && words.length > 0 && lexeme === '}')
      throw new InputError(`line ${firstLine}: it does not end with ;`);
    if (lexeme === '{' || lexeme === '}') isInBlock = lexeme === '{' && BIND_BLOCK.test(words[0] ?? '');
    else if (lexeme !== ';') {
      if (words.push(lexeme.replace(/^"|"$/g, '')) === 1) firstLine = line;
      continue;
    } else if (isInBlock && words.length > 0) entries.push(bindEntry(words, firstLine));
    words = [];
  }
  if (isInBlock) throw new InputError(`line ${line}: the block is not closed with };`);
  return entries;
}

function entriesIn(text: string): ZoneEntry[] {
  if (/^[ \t]*(trust-anchors|managed-keys|trusted-keys)\b(?!\.)/m.test(text)) return bindEntries(text);
  const records = text
    .replace(UNBOUND_LINE, '$2')
    .replace(DNSMASQ_LINE, (_, zone: string, fields: string) => `${zone} DS ${fields.replaceAll(',', ' ')}`);
  return zoneEntries(records);
}

/** `known` holds the anchors of earlier files. */
export function parseAnchors(text: string, known: Anchors = new Map()): Anchors {
  const found = new Map<Name, Ds[]>();
  for (const { line, owner, type, data, comment } of entriesIn(text.replace(/\r\n?/g, '\n'))) {
    if (type === 'RRSIG' || UNTRUSTED_STATE.test(comment)) continue;
    const zone = lowerCased(owner);
    const ds = within(`line ${line}`, () => {
      if (type !== 'DS' && type !== 'DNSKEY') throw new InputError(`a trust anchor is a DS or a DNSKEY, not ${type}`);
      return type === 'DS' ? readDs(data) : readDnskey(zone, data);
    });
    if (ds) found.set(zone, [...(found.get(zone) ?? known.get(zone) ?? []), ds]);
  }
  if (found.size === 0) throw new InputError('it holds no DS or DNSKEY record to trust');
  if (![...found.values()].some((dsSet) => usableDs(dsSet).length > 0))
    throw new InputError('none of its anchors has an algorithm and digest type that edig knows');
  return new Map([...known, ...found]);
}
