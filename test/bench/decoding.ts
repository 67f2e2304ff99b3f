import packet from 'dns-packet';
import { decodeMessage } from '../../src/codec/decode.ts';
import { encodeMessage } from '../../src/codec/encode.ts';
import { median, report } from './measure.ts';

const name = 'www.example.com';
const zone = 'example.com';
const OPT = { type: 'OPT', name: '.', udpPayloadSize: 1232, options: [{ code: 10, data: Buffer.alloc(24) }] };
const several = (count, make) => Array.from({ length: count }, (_, index) => ({ ttl: 300, name, ...make(index) }));
const addresses = (count) => several(count, (index) => ({ type: 'A', data: `192.0.2.${index}` }));
const signature = {
  typeCovered: 'A',
  algorithm: 13,
  labels: 3,
  originalTTL: 300,
  expiration: 2e9,
  inception: 1e9,
  keyTag: 1,
  signersName: zone,
  signature: Buffer.alloc(64),
};

/** Ten responses: short answers of the common types, a negative one, a referral and a signed one. */
const SHAPES = [
  { answers: addresses(1) },
  { answers: addresses(1) },
  { answers: addresses(4) },
  { answers: several(2, (index) => ({ type: 'AAAA', data: `2001:db8::${index + 1}` })) },
  {
    answers: [
      { name, type: 'CNAME', data: 'edge.cdn.example.net' },
      ...several(2, () => ({ name: 'edge.cdn.example.net', type: 'A', data: '192.0.2.9' })),
    ],
  },
  { answers: several(3, (index) => ({ type: 'MX', data: { preference: index, exchange: `mx${index}.${zone}` } })) },
  { answers: several(3, () => ({ type: 'TXT', data: ['v=spf1 include:_spf.example.net ip4:192.0.2.0/24 -all'] })) },
  { authorities: [{ name: zone, type: 'SOA', data: { mname: `ns.${zone}`, rname: `admin.${zone}`, serial: 1 } }] },
  {
    authorities: several(4, (index) => ({ name: zone, type: 'NS', data: `ns${index}.${zone}` })),
    additionals: several(4, (index) => ({ name: `ns${index}.${zone}`, type: 'A', data: '192.0.2.53' })),
  },
  { answers: [...addresses(1), { name, type: 'RRSIG', data: signature }] },
];

function rate(decode, mix) {
  const ROUNDS = 10_000;
  let ids = 0;
  const start = performance.now();
  for (let round = 0; round < ROUNDS; round++) for (const wire of mix) ids += decode(wire).id;
  if (ids !== ROUNDS * mix.length) throw new Error('a message was misread');
  return (ids * 1000) / (performance.now() - start);
}

export function decoding() {
  // dns-packet writes no compression pointers, and servers do; our encoder puts them in.
  const mix = SHAPES.map(({ additionals = [], ...sections }) =>
    encodeMessage(
      decodeMessage(
        packet.encode({
          id: 1,
          type: 'response',
          questions: [{ name, type: 'A' }],
          ...sections,
          additionals: [...additionals, OPT],
        }),
      ),
    ),
  );
  const rounds = Array.from({ length: 9 }, () => [rate(decodeMessage, mix), rate(packet.decode, mix)]);
  const [ours, theirs] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  const figures = { edig: `${Math.round(ours)} a second`, 'dns-packet': `${Math.round(theirs)} a second` };
  report(
    'Decoding a typical mix, RDATA included',
    figures,
    `${(ours / theirs).toFixed(2)} times its rate (target: at least 1.5)`,
  );
}
