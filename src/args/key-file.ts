import { InputError } from '../codec/errors.ts';
import { makeTsigKey, type TsigKey } from '../codec/tsig-key.ts';

const LEXEME = /"[^"]*"|\/\*.*?(?:\*\/|$)|(?:#|\/\/)[^\r\n]*|[{};]|[^\s{};"]+/gs;
/** The algorithm numbers that dnssec-keygen gave to HMAC keys. */
const LEGACY_ALGORITHMS: Record<string, string> = {
  157: 'md5',
  161: 'sha1',
  162: 'sha224',
  163: 'sha256',
  164: 'sha384',
  165: 'sha512',
};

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
  if (starts.length > 1) throw new InputError(`it holds ${starts.length} keys; give a file with one`);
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

/** The KEY record of an old Kname.+157+12345.key file. */
function keyRecord(text: string): TsigKey | undefined {
  const [, name, number = '', secret = ''] =
    /^([^\s;]\S{0,1024})[ \t]+(?:\d+[ \t]+)?IN[ \t]+KEY[ \t]+\d+[ \t]+\d+[ \t]+(\d+)[ \t](.*)/m.exec(text) ?? [];
  return name ? makeTsigKey(`hmac-${LEGACY_ALGORITHMS[number]}`, name, secret) : undefined;
}

/** No error quotes the file, which holds a secret. */
export function parseKeyFile(text: string): TsigKey {
  const key = keyStatement(text) ?? keyRecord(text);
  if (!key) throw new InputError('it holds no key statement such as tsig-keygen writes');
  return key;
}
