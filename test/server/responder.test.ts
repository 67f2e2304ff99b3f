import { describe, expect, test } from 'vitest';
import { FLAG, RCODE } from '../../src/codec/registry.ts';
import { allowOnly, isPublicNetwork } from '../../src/server/guards/access.ts';
import { tokenFor } from '../../src/server/guards/proofs.ts';
import { BURST_PAGES_A_SECOND } from '../../src/server/paging/transport-service.ts';
import { emptyAnswer } from '../../src/server/source.ts';
import { a, edns, hex, ns, query, question, u16 } from '../support/bytes.ts';
import { sign } from '../support/signing.ts';
import { CLIENT } from '../support/simulation.ts';
import { followUp, paged, pageIn, server } from './in-memory.ts';

const WWW = "03'www' 07'example' 00 0001 0001";
const OPT = '00 0029 04d0 00000000 0000';

describe('EDNS', () => {
  test('a response, byte by byte: DO and CD are copied, unknown flags and options are not', async () => {
    const [{ wire }] = await server().udp(
      hex(`1234 0170 0001 0000 0000 0001 ${WWW} 00 0029 1000 0000 c040 0004 0064 0000`),
    );
    expect(wire).toEqual(
      hex(`1234 8510 0001 0001 0000 0001 ${WWW} c00c 0001 0001 00000e10 0004 c0000250 00 0029 04d0 0000 8000 0000`),
    );
  });

  test.each([
    ['no EDNS', `0000 0001 0000 0000 0000 ${WWW}`, 'NOERROR', false],
    ['version 1', `0000 0001 0000 0000 0001 ${WWW} 00 0029 04d0 00010000 0000`, 'BADVERS', true],
    ['two OPTs', `0000 0001 0000 0000 0002 ${WWW} ${OPT} ${OPT}`, 'FORMERR', true],
    ['an overlong option', `0000 0001 0000 0000 0001 ${WWW} 00 0029 04d0 00000000 0004 0064 0009`, 'FORMERR', true],
    ['an OPT with a name', `0000 0001 0000 0000 0001 ${WWW} c00c ${OPT.slice(2)}`, 'FORMERR', true],
    [
      'a short Page option',
      `0000 0001 0000 0000 0001 ${WWW} 00 0029 04d0 00000000 000a fe1d 0006 000200a1b2c3`,
      'FORMERR',
      true,
    ],
    ['a binary label', '0000 0001 0000 0000 0000 41 08ff 00 0001 0001', 'FORMERR', false],
    ['no question', '0000 0000 0000 0000 0000', 'FORMERR', false],
    ['two questions', `0000 0002 0000 0000 0000 ${WWW} ${WWW}`, 'FORMERR', false],
    ['UPDATE', `2800 0001 0000 0000 0001 ${WWW} ${OPT}`, 'NOTIMP', true],
    ['AXFR', "0000 0001 0000 0000 0000 07'example'00 00fc 0001", 'REFUSED', false],
    ['IXFR', "0000 0001 0000 0000 0000 07'example'00 00fb 0001", 'REFUSED', false],
  ])('%s', async (_, bytes, status, hasOpt) => {
    const [response] = await server().udp(hex(`1234 ${bytes}`));
    expect(response).toMatchObject({
      id: 0x1234,
      rcode: RCODE[status],
      faults: [],
      edns: hasOpt ? { version: 0 } : null,
    });
  });

  test('a response, or less than a header, gets nothing', async () => {
    for (const wire of [query('www.example', 'A', { flags: FLAG.qr }), hex('1234 0000')]) {
      expect([await server().udp(wire), await server().tcp(wire)]).toEqual([[], []]);
    }
  });

  test('a signed query is told that its key is unknown', async () => {
    const [response] = await server().udp(sign(query('www.example'), 1).wire);
    expect(response).toMatchObject({
      rcode: RCODE.NOTAUTH,
      answer: [],
      additional: [{ data: { error: 17, macSize: 0 } }],
    });
  });

  test.each([
    ['medium.example', null, {}, true],
    ['medium.example', 1232, {}, false],
    ['example', 100, {}, true],
    ['big.example', 4096, {}, true],
    ['big.example', 4096, { maxUdpSize: 4096 }, false],
  ])('%s at size %s with %j is truncated: %s', async (name, udpSize, config, isTruncated) => {
    const [response] = await server(config).udp(query(name, 'TXT', { edns: udpSize && edns({ udpSize }) }));
    expect([response.flags & FLAG.tc, response.answer.length > 0]).toEqual(isTruncated ? [FLAG.tc, false] : [0, true]);
    expect([response.question, response.edns !== null]).toEqual([[question(name, 'TXT')], udpSize !== null]);
  });

  test('an answer sheds its additional records without TC, but a referral keeps its glue', async () => {
    const additional = Array(40).fill(a('ns.test', '192.0.2.1'));
    for (const [section, tc] of [
      ['answer', 0],
      ['authority', FLAG.tc],
    ]) {
      const source = { answer: () => ({ ...emptyAnswer(0), [section]: [ns('test', 'ns.test')], additional }) };
      expect((await server({}, source).udp(query('test', 'NS')))[0].flags & FLAG.tc).toBe(tc);
    }
  });

  test('keepalive is answered over TCP alone', async () => {
    const wire = query('www.example', 'A', { edns: edns({ options: [{ code: 11, data: hex('') }] }) });
    expect((await server().tcp(wire))[0].edns.options).toMatchObject([{ code: 11, data: hex('0064') }]);
    expect((await server().udp(wire))[0].edns.options).toEqual([]);
  });
});

describe('access', () => {
  test.each([
    [['192.0.2.0/24'], '192.0.2.7', true],
    [['192.0.2.0/24'], '::ffff:192.0.2.7', true],
    [['192.0.2.0/24'], '127.0.0.1', false],
    [['192.0.2.1'], '192.0.2.2', false],
    [['::/0'], '192.0.2.7', false],
    [['192.0.2.64/26'], '192.0.2.127', true],
    [['192.0.2.64/26'], '192.0.2.128', false],
    [['0.0.0.0/0'], '::1', false],
    [['fe80::/10'], 'fe80::1%eth0', true],
  ])('%j lets in %s: %s', (networks, client, isAllowed) => expect(allowOnly(networks)(client)).toBe(isAllowed));

  test.each([
    ['0.0.0.0/0', true],
    ['10.0.0.0/7', true],
    ['172.32.0.1', true],
    ['2001:db8::/32', true],
    ['172.20.0.0/16', false],
    ['fd00::/8', false],
    ['::1', false],
  ])('%s is public: %s', (network, isPublic) => expect(isPublicNetwork(network)).toBe(isPublic));

  test.each(['192.0.2.0/33', 'localhost', '192.0.2.0/', ''])('%j is no network', (text) =>
    expect(() => allowOnly([text])).toThrow('not a network'),
  );

  test('by default a stranger gets REFUSED, no larger than its query, and no pages', async () => {
    const wire = query('big.example', 'TXT', {
      edns: edns({ options: [{ code: 65053, data: hex('40 1000 a1b2c3d4') }] }),
    });
    const responses = await server().udp(wire, '192.0.2.7');
    expect(responses).toMatchObject([{ rcode: RCODE.REFUSED, edns: { options: [] } }]);
    expect(responses[0].wire.length).toBeLessThanOrEqual(wire.length);
  });
});

describe('the Page option', () => {
  test('a page has the ID, QR, no question, only the OPT, and 40 bytes of overhead', async () => {
    const [{ wire }] = await server().udp(paged('00 0200 a1b2c3d4'));
    expect(wire.subarray(0, 35)).toEqual(
      hex('1234 8100 0000 0000 0000 0001 00 0029 04d0 00000000 01e9 fe1d 01e5 01d8 0be0 a1b2c3d4'),
    );
    expect([wire.length, wire[39], wire.toString('hex', 40, 42)]).toEqual([512, 0, '1234']);
  });

  test.each([
    ['a size under 512', '00 0064', {}, 1, { pageSize: 472, allSent: false }],
    ['a size over the cap', '00 1000', {}, 1, { pageSize: 1192 }],
    ['a size over 12 bits', '00 ffff', { maxUdpSize: 9000 }, 1, { pageSize: 4095 }],
    ['send-all', '40 04d0', {}, 3, { allSent: true, cookie: expect.any(Number) }],
    ['send-all past the burst', '40 0200', {}, 1, { allSent: false }],
    ['send-all with a larger burst', '40 0200', { pageBurst: 7 }, 7, { allSent: true }],
    ['no cookies', '40 04d0', { pageCookies: false }, 3, { allSent: true, cookie: null, pageSize: 1196 }],
    ['the question echoed', '00 0200', { pageQuestion: true }, 1, { pageSize: 455 }],
  ])('%s', async (_, request, config, count, page) => {
    const responses = await server(config).udp(paged(`${request} a1b2c3d4`, 'big.example', { udpSize: 9000 }));
    expect(responses.map(pageIn)).toMatchObject(
      Array.from({ length: count }, (_, index) => ({ ...page, page: index })),
    );
  });

  test.each([
    [512, '04d0', 512],
    [100, '04d0', 512],
    [700, '04d0', 700],
    [1232, '0258', 600],
  ])('with an OPT size of %i and %s in the option, a page has %i bytes', async (udpSize, size, bytes) => {
    const request = paged(`00 ${size} a1b2c3d4`, 'big.example', { udpSize });
    for (const pageQuestion of [true, false])
      expect((await server({ pageQuestion }).udp(request))[0].wire).toHaveLength(bytes);
  });

  test('a follow-up gets no page that is larger than its OPT allows, or that was fetched without its DO', async () => {
    const { udp } = server();
    const [first] = await udp(paged('00 04d0 a1b2c3d4'));
    const statusWith = async (parts) => (await udp(followUp(first, 1, 'big.example', parts)))[0].rcode;
    expect([await statusWith({}), await statusWith({ udpSize: 1231 }), await statusWith({ flags: 0x8000 })]).toEqual([
      RCODE.NOERROR,
      RCODE.SERVFAIL,
      RCODE.SERVFAIL,
    ]);
  });

  test.each([true, false])(
    'every page has TC if it has the question (%s), and the answer inside never',
    async (pageQuestion) => {
      const { udp } = server({ pageQuestion });
      const pages = await udp(paged('40 04d0 a1b2c3d4'));
      pages.push(...(await udp(followUp(pages[0], 1))), ...(await udp(paged('00 04d0 a1b2c3d4', 'no.example'))));
      expect(pages.map(({ flags }) => flags & FLAG.tc)).toEqual(Array(5).fill(pageQuestion ? FLAG.tc : 0));
      expect(pageIn(pages[0]).data.readUInt16BE(2) & FLAG.tc).toBe(0);
    },
  );

  test.each(['40 0200', '00 04d0'])('with no cookies, %s gets a plain reply with TC', async (request) => {
    const responses = await server({ pageCookies: false }).udp(paged(`${request} a1b2c3d4`));
    expect(responses.map((response) => [response.flags & FLAG.tc, response.edns.options])).toEqual([[FLAG.tc, []]]);
  });

  test('a follow-up must fit a cookie that was used in the last 5 seconds', async () => {
    const { udp, clock } = server();
    const cookie = pageIn((await udp(paged('00 0200 a1b2c3d4')))[0])
      .cookie.toString(16)
      .padStart(8, '0');
    const statusOf = async (...parts) => (await udp(paged(...parts)))[0].rcode;
    clock.time = 4999;
    expect(pageIn((await udp(paged(`81d8 a1b2c3d4 ${cookie} 06`)))[0]).data).toHaveLength(3040 - 6 * 472);
    expect(await statusOf(`81d8 a1b2c3d4 ${cookie} 07`)).toBe(RCODE.SERVFAIL);
    expect(await statusOf(`81d7 a1b2c3d4 ${cookie} 01`)).toBe(RCODE.SERVFAIL);
    expect(await statusOf('81d8 a1b2c3d4 00000007 01')).toBe(RCODE.SERVFAIL);
    expect(await statusOf(`81d8 a1b2c3d4 ${cookie} 01`, 'huge.example')).toBe(RCODE.SERVFAIL);
    clock.time += 5000;
    expect(await statusOf(`81d8 a1b2c3d4 ${cookie} 01`)).toBe(RCODE.SERVFAIL);
  });
});

describe('DNS Transport', () => {
  const ID = '0102030405060708';
  const payload = (name, type = 'TXT') => query(name, type).toString('hex', 2);
  const HUGE = payload('huge.example');

  test('the setup record', async () => {
    const { udp, token } = server();
    const [{ answer }] = await udp(query('abc.dns.transport.local', 65356));
    expect(answer).toMatchObject([{ type: 65356, ttl: 86400, data: hex(`07 01 14b5 ${token}`) }]);
  });

  test('a token is pinned to its secret and address, since clients keep it across releases', () => {
    // printf '\xc0\x00\x02\x01' | openssl dgst -sha256 -hmac secret
    expect(tokenFor(Buffer.from('secret'), '192.0.2.1').toString(16)).toBe('9d1791c4');
    expect(tokenFor(Buffer.from('secret'), '::ffff:192.0.2.1').toString(16)).toBe('9d1791c4');
  });

  test('a single page', async () => {
    const { transport, token } = server();
    expect(await transport(`${ID} ${token} ${payload('www.example', 'A')} 0500 04 01`)).toEqual([
      hex(`${ID} 8500 0001 0001 0000 0000 ${WWW} c00c 0001 0001 00000e10 0004 c0000250 02`),
    ]);
  });

  test.each([
    [CLIENT, 576, 548],
    ['::1', 576, 528],
    [CLIENT, 1280, 1232],
  ])('for %s, an MTU of %i gives packets of %i', async (client, mtu, size) => {
    const secret = Buffer.from('secret');
    const token = tokenFor(secret, client).toString(16).padStart(8, '0');
    const pages = await server({ secret }).transport(`${ID} ${token} ${HUGE} ${u16(mtu)} ff 01`, client);
    expect(pages.length).toBeLessThanOrEqual(64);
    expect(new Set(pages.slice(0, 30).map(({ length }) => length))).toEqual(new Set([size]));
  });

  test('follow-ups are answered in range order, and keep the answer alive', async () => {
    const { transport, token, clock } = server();
    const [first] = await transport(`${ID} ${token} ${HUGE} 0240 01 01`);
    const followUp = (ranges, size = '020d', cookie = first.toString('hex', 12, 16), asked = HUGE) =>
      transport(`${ID} ${cookie} ${token} ${ranges.join(' ')} ${asked} ${size} 0${ranges.length} 04`);
    for (clock.time of [4000, 8000]) {
      const pages = await followUp(['02000002', '01000009', '01000004']);
      expect(pages.map((page) => page.toString('hex', 16, 20))).toEqual([
        '04000002',
        '04000003',
        '04000009',
        '04000004',
      ]);
    }
    const error = [hex(`${ID} 01 05`)];
    expect(await followUp(['0200004c'])).toEqual(error);
    expect(await followUp(['01000001'], '020c')).toEqual(error);
    expect(await followUp(['01000001'], undefined, '00000007')).toEqual(error);
    expect(await followUp(['01000001'], undefined, undefined, payload('big.example'))).toEqual(error);
    clock.time += 5000;
    expect(await followUp(['01000001'])).toEqual(error);
  });

  test("a bad token, or another address's, gets the 10-byte error and nothing else", async () => {
    const { transport, token } = server();
    const error = [hex(`${ID} 00 05`)];
    expect(await transport(`${ID} 00000000 0500 04 01`)).toEqual(error);
    expect(await transport(`${ID} 00000007 00000000 020d 00 04`)).toEqual(error);
    expect(await transport(`${ID} ${token} ${HUGE} 0500 04 01`, '127.0.0.2')).toEqual(error);
  });

  test('a new secret leaves the tokens of the one before good, however often it is read', async () => {
    const { transport, token, responder } = server({ secret: Buffer.from('first') });
    const kindOfReply = async () => (await transport(`${ID} ${token} ${HUGE} 0500 01 01`))[0].at(-1);
    const change = (secret) => responder.proofs.changeSecret(Buffer.from(secret));
    expect([change('second'), change('second'), await kindOfReply()]).toEqual([true, false, 3]);
    expect(responder.proofs.tokenFor(CLIENT)).toBe(tokenFor(Buffer.from('second'), CLIENT));
    expect([change('third'), await kindOfReply()]).toEqual([true, 5]);
  });

  test('a client that asks for burst upon burst gets single pages for the rest of the second', async () => {
    const { transport, token, clock, tokenOf } = server();
    const [first] = await transport(`${ID} ${token} ${HUGE} 0240 01 01`);
    const burst = async (client = CLIENT) =>
      (await transport(`${ID} ${first.toString('hex', 12, 16)} ${tokenOf(client)} 40000000 ${HUGE} 020d 01 04`, client))
        .length;
    for (let pages = 64; pages < BURST_PAGES_A_SECOND; pages += 64) expect(await burst()).toBe(64);
    expect([await burst(), await burst('127.0.0.2')]).toEqual([1, 64]);
    clock.time += 1000;
    expect(await burst()).toBe(64);
  });

  test('nothing answers a small MTU, a reply, or a stranger', async () => {
    const { transport, token } = server();
    for (const packet of [
      `${ID} ${token} ${HUGE} 023f 04 01`,
      `${ID} 00 05`,
      `${ID} ${HUGE} 02`,
      `${ID} ${token} 8${HUGE.slice(1)} 0500 04 01`,
    ]) {
      expect(await transport(packet)).toEqual([]);
    }
    expect(await transport(`${ID} ${token} ${HUGE} 0500 04 01`, '192.0.2.7')).toEqual([]);
  });
});
