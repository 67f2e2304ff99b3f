import { parseAddress } from '../../codec/address.ts';
import { clientSubnetOption, optionCodes } from '../../codec/edns-options.ts';
import { InputError } from '../../codec/errors.ts';
import { DEFAULT_UDP_SIZE, type EdnsOption } from '../../codec/message.ts';
import { EDNS_FLAG, UNKNOWN_EDNS_FLAGS } from '../../codec/registry.ts';
import { parseHex } from '../../codec/text.ts';
import type { Change } from '../settings.ts';
import { UnknownWordError } from '../unknown-word.ts';
import { integer, needingEdns, type OptionGroup, option, toggle, type Use, withBit } from './option.ts';

const MAX_PADDING_BLOCK = 512;

function hexBytes(text: string): Buffer {
  const bytes = parseHex(text.replace(/\s/g, ''));
  if (!bytes) throw new InputError(`'${text}' is not whole bytes in hex`);
  return bytes;
}

/** An IPv4 prefix may leave out its last parts, as in 10/8. */
function parseSubnet(text: string): EdnsOption {
  if (text === '0') return clientSubnetOption(Buffer.alloc(4), 0);
  const [, host = '', length] = /^([^/]*)(?:\/(.*))?$/s.exec(text) ?? [];
  const missingParts = length === undefined || host.includes(':') ? 0 : Math.max(4 - host.split('.').length, 0);
  const address = parseAddress(host + '.0'.repeat(missingParts));
  if (!address) throw new InputError(`'${host}' is not an IPv4 or IPv6 address`);
  const bits = address.length * 8;
  return clientSubnetOption(address, length === undefined ? bits : Math.min(integer(length, 0, 0xffffffff), bits));
}

function parseOption(text: string): EdnsOption {
  const [, name = '', data = ''] = /^([^:]*):?(.*)$/s.exec(text) ?? [];
  const code = optionCodes.codeOf(name);
  if (code === undefined)
    throw new UnknownWordError(`'${name}' is not an option's name or a code up to 65535`, name, optionCodes.names);
  return { code, data: hexBytes(data) };
}

/** In hex or octal too, as C writes them. DO and CO have their own options. */
function unknownFlags(use: Use): Change {
  const { on, value = '0', settings } = use;
  const bits = /^0x[0-9a-f]+$/i.test(value)
    ? Number(value)
    : /^0[0-7]+$/.test(value)
      ? Number.parseInt(value, 8)
      : value;
  const unknown = on ? integer(`${bits}`, 0, 0xffff) & UNKNOWN_EDNS_FLAGS : 0;
  return needingEdns(use, { ednsFlags: (settings.ednsFlags & ~UNKNOWN_EDNS_FLAGS) | unknown });
}

function ednsBit(flag: keyof typeof EDNS_FLAG, { on, settings }: Use): Change {
  return { ednsFlags: withBit(settings.ednsFlags, EDNS_FLAG[flag], on) };
}

export const EDNS_OPTIONS: OptionGroup = {
  title: 'EDNS',
  options: [
    option(
      '+edns',
      'The EDNS version, 0 by default; +noedns sends no OPT',
      ({ on, value = '0' }) => ({ ednsVersion: on ? integer(value, 0, 255) : null }),
      { label: 'N', optional: true },
    ),
    {
      ...option(
        '+bu|fsize',
        `The largest UDP reply to take; ${DEFAULT_UDP_SIZE} by default`,
        (use) =>
          needingEdns(use, { isUdpSizeSet: true, udpSize: integer(use.value ?? `${DEFAULT_UDP_SIZE}`, 0, 0xffff) }),
        { label: 'BYTES', optional: true, choices: ['512', '1232', '1400', '4096'] },
      ),
      alwaysOn: true,
    },
    option('+dnss|ec +do', 'Ask for DNSSEC records (DO)', (use) => needingEdns(use, ednsBit('do', use))),
    option('+co|flag', 'Accept compact denial of existence (CO)', (use) => ednsBit('co', use)),
    option('+ednsf|lags', 'Set undefined EDNS flag bits', unknownFlags, { label: 'BITS', optional: true }),
    option('+nsi|d', "Ask for the server's identity", (use) => needingEdns(use, { nsid: use.on })),
    option('+zo|neversion', 'Ask which version of the zone the answer is from', (use) =>
      needingEdns(use, { zoneVersion: use.on }),
    ),
    option(
      '+su|bnet',
      'Send a client subnet; 0 asks that none be used',
      (use) => needingEdns(use, { subnet: use.on ? parseSubnet(use.value ?? '') : null }),
      { label: 'ADDRESS[/BITS]' },
    ),
    option(
      '+coo|kie',
      'Send a cookie, random unless given; on by default',
      (use) => needingEdns(use, { cookie: use.on && (use.value === undefined || hexBytes(use.value)) }),
      { label: 'HEX', optional: true },
    ),
    toggle('+expi|re', 'Ask when the zone will expire', 'expire'),
    toggle('+keepa|live', "Ask for the server's TCP idle timeout", 'keepalive'),
    option(
      '+p|adding',
      'Pad the query to a multiple of this size; 128 by default over QUIC',
      (use) =>
        needingEdns(use, {
          paddingBlock: use.on ? integer(use.value ?? '', 0, MAX_PADDING_BLOCK) : 0,
        }),
      { label: 'BYTES' },
    ),
    option(
      '+ednso|pt',
      'Send any option; repeatable',
      ({ on, value = '', settings }) => ({ extraOptions: on ? [...settings.extraOptions, parseOption(value)] : [] }),
      { label: 'CODE[:HEX]', choices: optionCodes.names },
    ),
    toggle('+ednsn|egotiation', "After BADVERS, retry at the server's version; on by default", 'negotiateVersion'),
    toggle('+ba|dcookie', "After BADCOOKIE, retry with the server's cookie; on by default", 'retryBadCookie'),
    toggle('+ednsfallback', 'On silence, step down through 1232 and 512 to no EDNS', 'ednsFallback'),
  ],
};
