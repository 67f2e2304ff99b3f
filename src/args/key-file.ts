import { InputError, within } from '../codec/errors.ts';
import { parseName } from '../codec/name.ts';
import { makeSig0Key } from '../codec/signing/sig0.ts';
import { makeTsigKey, type TsigKey } from '../codec/signing/tsig-key.ts';
import { parseBase64 } from '../codec/text.ts';
import type { MessageSettings } from '../engine/request.ts';
import { LINE_END, readOptionalTextFile, readTextFile } from '../system/files/text-file.ts';

type SigningKeys = Pick<MessageSettings, 'tsigKey' | 'sig0Key'>;

const LEXEME = /"[^"]*"|\/\*.*?(?:\*\/|$)|(?:#|\/\/)[^\r\n]*|[{};]|[^\s{};"]+/gs;
const SECTION_HEAD = /^[\w-]{1,64}:[ \t]*(?:#.*)?$/m;
/** The algorithm numbers that dnssec-keygen gave to HMAC keys. */
const LEGACY_ALGORITHMS: Record<string, string> = {
  157: 'md5',
  161: 'sha1',
  162: 'sha224',
  163: 'sha256',
  164: 'sha384',
  165: 'sha512',
};

function tooManyKeys(count: number): InputError {
  return new InputError(`it holds ${count} keys; give a file with one`);
}

/** The key statement of named.conf, as tsig-keygen writes it. */
function keyStatement(text: string): TsigKey | undefined {
  const lexemes = (text.match(LEXEME) ?? [])
    .filter((lexeme) => !/^(#|\/[/*])/.test(lexeme))
    .map((lexeme) => lexeme.replace(/^"|"$/g, ''));
  const starts = lexemes.flatMap((lexeme, index) =>
    lexeme.toLowerCase() === 'key' && lexemes[index + 2] === '{' ? index : [],
  );
  const [start] = starts;
  if (start === undefined) return undefined;
  if (starts.length > 1) throw tooManyKeys(starts.length);
  const end = lexemes.indexOf('}', start);
  if (end < 0) throw new InputError("the key statement has no closing '}'");
  const body = lexemes.slice(start + 3, end);
  const clause = (keyword: string): string => {
    const at = body.findIndex((lexeme) => lexeme.toLowerCase() === keyword);
    const value = at < 0 ? undefined : body[at + 1];
    if (!value || value === ';') throw new InputError(`the key statement has no ${keyword}`);
    return value;
  };
  return makeTsigKey(clause('algorithm'), lexemes[start + 1] ?? '', clause('secret'));
}

export function parseKeyString(text: string): TsigKey {
  const parts = text.split(':');
  const [secret = '', name = '', algorithm = 'hmac-md5'] = parts.toReversed();
  if (parts.length < 2 || parts.length > 3) throw new InputError('the key must be given as [ALGORITHM:]NAME:SECRET');
  return makeTsigKey(algorithm, name, secret);
}

/** The values of the lines that start with this label and a colon. */
function labelled(text: string, label: string): string[] {
  const lines = text.matchAll(new RegExp(`^[ \\t-]{0,64}(?:${label})[ \\t]*:[ \\t]*["']?([^\\s"']+)`, 'gim'));
  return [...lines].map(([, value = '']) => value);
}

/** The key section of Knot's or NSD's configuration, as `keymgr -t` writes it. */
function keySection(text: string): TsigKey | undefined {
  const [secret, ...others] = labelled(text, 'secret');
  // Remotes, zones and access lists have ids and names too.
  const section = text.split(SECTION_HEAD).find((part) => labelled(part, 'secret').length > 0) ?? '';
  const [[name], [algorithm = '']] = [labelled(section, 'id|name'), labelled(section, 'algorithm')];
  if (!secret || !name) return undefined;
  if (others.length > 0) throw tooManyKeys(others.length + 1);
  return makeTsigKey(algorithm.replace(/^(?!hmac)/i, 'hmac-'), name, secret);
}

/** One line as for -y, which kdig and knsupdate read. */
function keyLine(text: string): TsigKey | undefined {
  const lines = text
    .split(LINE_END)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !/^[#;]/.test(line));
  if (lines.length === 0 || !lines.every((line) => /^[^\s:]+(:[^\s:]+){1,2}$/.test(line))) return undefined;
  if (lines.length > 1) throw tooManyKeys(lines.length);
  return parseKeyString(lines.join(''));
}

interface KeyRecord {
  name: string;
  fields: { flags: number; protocol: number; algorithm: number };
  base64: string;
}

/** The record in a Kname.+013+12345.key file. */
function keyRecord(text: string): KeyRecord | undefined {
  const [, name, flags, protocol, algorithm, base64 = ''] =
    /^[ \t]{0,64}([^\s;]\S{0,1024})[ \t]+(?:\d+[ \t]+)?(?:IN[ \t]+)?(?:DNS)?KEY[ \t]+(\d+)[ \t]+(\d+)[ \t]+(\d+)[ \t]([^;\r\n]*)/im.exec(
      text,
    ) ?? [];
  return name
    ? { name, fields: { flags: Number(flags), protocol: Number(protocol), algorithm: Number(algorithm) }, base64 }
    : undefined;
}

/** An HMAC key has its secret in the record too. */
function legacyKey(record: KeyRecord | undefined): TsigKey | undefined {
  const hash = record && LEGACY_ALGORITHMS[record.fields.algorithm];
  return hash ? makeTsigKey(`hmac-${hash}`, record.name, record.base64) : undefined;
}

/** No error quotes the file, which holds a secret. */
export function parseKeyFile(text: string): TsigKey {
  const key = keyStatement(text) ?? legacyKey(keyRecord(text)) ?? keySection(text) ?? keyLine(text);
  if (!key) throw new InputError('it holds no key statement such as tsig-keygen writes, and no ALGORITHM:NAME:SECRET');
  return key;
}

/** The two files that dnssec-keygen writes. The name is in one, and the secret in the other. */
function keyPair(stem: string, record: KeyRecord, secrets: string): SigningKeys {
  const secret = (label: string): string => {
    const [value] = labelled(secrets, label);
    if (!value) throw new InputError(`${stem}.private has no line '${label}:'`);
    return value;
  };
  const tsigKey = legacyKey(record) && legacyKey({ ...record, base64: secret('Key') });
  if (tsigKey) return { tsigKey, sig0Key: null };
  const publicKey = parseBase64(record.base64.replace(/\s/g, ''));
  if (!publicKey) throw new InputError(`the key in ${stem}.key is not base64`);
  return { tsigKey: null, sig0Key: makeSig0Key(parseName(record.name), { ...record.fields, publicKey }, secret) };
}

/** As in dig, either file of a pair may be named, or what their names have in common. */
export function readKeyFile(path: string): SigningKeys {
  const stem = path.replace(/\.(key|private)?$/, '');
  const text = readOptionalTextFile(path) ?? readOptionalTextFile(`${stem}.key`) ?? readTextFile(path);
  const isPrivate = labelled(text, 'Private-key-format').length > 0;
  return within(path, () => {
    const record = keyRecord(isPrivate ? readTextFile(`${stem}.key`) : text);
    if (isPrivate && !record) throw new InputError(`${stem}.key holds no KEY record`);
    if (!record || (!isPrivate && legacyKey(record))) return { tsigKey: parseKeyFile(text), sig0Key: null };
    return keyPair(stem, record, isPrivate ? text : readTextFile(`${stem}.private`));
  });
}
