import { InputError } from './errors.ts';
import { type Name, nameToText } from './name.ts';
import { url } from './url.ts';

const NON_ASCII = /[\x80-\uffff]/;

/** Converts label by label, since IDNA would reject or lower-case ASCII ones such as _sip. */
export function toAsciiName(text: string): string {
  if (!NON_ASCII.test(text)) return text;
  const labels = text.split(/[.\u3002\uff0e\uff61]/).map((label) => {
    if (!NON_ASCII.test(label)) return label;
    // The URL parser would end the host at these, and so convert only a part of the label.
    const converted = /[/?#\\%]/.test(label) ? '' : url().domainToASCII(`${label}.x`).slice(0, -2);
    if (converted === '') throw new InputError(`'${text}' is not a legal international name; +noidnin sends it as is`);
    return converted;
  });
  return labels.join('.');
}

export function toUnicodeText(name: Name): string {
  return nameToText(name).replace(/(?<=^|\.)xn--[a-z0-9-]+(?=\.)/gi, (label) => {
    const unicode = url().domainToUnicode(label);
    return NON_ASCII.test(unicode) && !/\p{C}/u.test(unicode) ? unicode : label;
  });
}
