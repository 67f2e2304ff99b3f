// Where the walk starts.

import { InputError } from '../../codec/errors.ts';
import type { DecodedMessage } from '../../codec/message.ts';
import { lowerCased, type Name, parseName, ROOT } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { fieldsAs } from '../../codec/record.ts';
import { parseRecords } from '../../codec/zone/records.ts';
import type { SetName } from '../../dnssec/record-set.ts';
import { addressesIn } from '../../engine/name-servers.ts';
import { hostsIn, type Referral } from '../replies.ts';

/** a to m.root-servers.net */
const ROOT_ADDRESSES = [
  '198.41.0.4 2001:503:ba3e::2:30',
  '170.247.170.2 2801:1b8:10::b',
  '192.33.4.12 2001:500:2::c',
  '199.7.91.13 2001:500:2d::d',
  '192.203.230.10 2001:500:a8::e',
  '192.5.5.241 2001:500:2f::f',
  '192.112.36.4 2001:500:12::d0d',
  '198.97.190.53 2001:500:1::53',
  '192.36.148.17 2001:7fe::53',
  '192.58.128.30 2001:503:c27::2:30',
  '193.0.14.129 2001:7fd::1',
  '199.7.83.42 2001:500:9f::42',
  '202.12.27.33 2001:dc3::35',
];

export const BUILT_IN_ROOTS: Referral = {
  zone: ROOT,
  hosts: new Map(
    ROOT_ADDRESSES.map((addresses, index) => [
      parseName(`${(index + 10).toString(36)}.root-servers.net`),
      addresses.split(' '),
    ]),
  ),
};

/** Every address record counts, so a file of those alone will do. */
export function parseRootHints(text: string): Referral {
  const hosts = new Map<Name, string[]>();
  for (const record of parseRecords(text)) {
    const [owner, address] = [lowerCased(record.name), (fieldsAs('A', record) ?? fieldsAs('AAAA', record))?.address];
    if (record.type === TYPE.NS && owner !== ROOT)
      throw new InputError(`line ${record.line}: the NS record is not for the root`);
    if (address) hosts.set(owner, [...(hosts.get(owner) ?? []), address]);
  }
  if (hosts.size === 0) throw new InputError('it holds no A or AAAA record of a root server');
  return { zone: ROOT, hosts };
}

/** RFC 8109. Undefined if the resolver does not tell. */
export async function rootsFrom(
  ask: (question: SetName) => Promise<DecodedMessage | undefined>,
): Promise<Referral | undefined> {
  const reply = await ask({ name: ROOT, type: TYPE.NS });
  if (!reply) return undefined;
  const hosts = hostsIn(reply, ROOT, ROOT);
  const lookUp = async (name: Name): Promise<void> => {
    const replies = await Promise.all([TYPE.A, TYPE.AAAA].map((type) => ask({ name, type })));
    const records = replies.flatMap((each) => each?.answer ?? []);
    hosts.set(name, addressesIn(records));
  };
  const hasAddresses = (): boolean => [...hosts.values()].some((addresses) => addresses.length > 0);
  if (!hasAddresses()) await Promise.all([...hosts.keys()].slice(0, ROOT_ADDRESSES.length).map(lookUp));
  return hasAddresses() ? { zone: ROOT, hosts } : undefined;
}
