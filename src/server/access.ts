import { BlockList } from 'node:net';
import { familyOf, parseAddress } from '../codec/address.ts';
import { InputError } from '../codec/errors.ts';
import { unmapped } from './tokens.ts';

export const LOOPBACK: string[] = ['127.0.0.0/8', '::1/128'];

export type AccessRule = (address: string) => boolean;

export function allowOnly(networks: string[]): AccessRule {
  // One list for each family, or ::/0 would let in IPv4 clients too.
  const lists = { 4: new BlockList(), 6: new BlockList() };
  for (const network of networks) {
    const [, address = '', length] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(network) ?? [];
    const bits = (parseAddress(address)?.length ?? 0) * 8;
    if (bits === 0 || Number(length ?? bits) > bits) {
      throw new InputError(`'${network}' is not a network such as 192.0.2.0/24 or 2001:db8::/32`);
    }
    lists[familyOf(address)].addSubnet(address, Number(length ?? bits), `ipv${familyOf(address)}`);
  }
  let last = { client: '', isAllowed: false };
  return (client) => {
    if (client !== last.client) {
      const address = unmapped(client).replace(/%.*/, '');
      last = { client, isAllowed: lists[familyOf(address)].check(address, `ipv${familyOf(address)}`) };
    }
    return last.isAllowed;
  };
}
