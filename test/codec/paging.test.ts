import { describe, expect, test } from 'vitest';
import { describeOption } from '../../src/codec/edns-options.ts';
import {
  decodePageRequest,
  decodePageResponse,
  encodePageRequest,
  encodePageResponse,
} from '../../src/codec/paging/page-option.ts';
import {
  decodeSetupRecord,
  decodeTransportPacket,
  encodeSetupRecord,
  encodeTransportPacket,
  toRanges,
} from '../../src/codec/paging/transport-packet.ts';
import { hex } from '../support/bytes.ts';

const key = 0xa1b2c3d4;

describe('the Page option', () => {
  test.each([
    ['00 0200 a1b2c3d4', { form: 'initial', sendAll: false, payloadSize: 512, key }],
    ['40 0200 a1b2c3d4', { form: 'initial', sendAll: true, payloadSize: 512, key }],
    ['81d8 a1b2c3d4 00000007 03', { form: 'follow-up', pageSize: 472, key, cookie: 7, page: 3 }],
  ])('request %s', (bytes, request) => {
    expect(encodePageRequest(request)).toEqual(hex(bytes));
    expect(decodePageRequest(hex(bytes))).toEqual(request);
    expect(decodePageRequest(hex(`${bytes} ffff`))).toEqual(request);
    expect(decodePageRequest(hex(bytes).subarray(0, -1))).toBeUndefined();
  });

  test.each([
    ['01d8 0bb8 a1b2c3d4 00000007 02 eeff', { allSent: false, pageSize: 472, cookie: 7 }],
    ['81d8 0bb8 a1b2c3d4 00000007 02 eeff', { allSent: true, pageSize: 472, cookie: 7 }],
    ['c1dc 0bb8 a1b2c3d4 02 eeff', { allSent: true, pageSize: 476, cookie: null }],
  ])('response %s', (bytes, parts) => {
    const response = { total: 3000, key, page: 2, data: hex('eeff'), ...parts };
    expect(encodePageResponse(response)).toEqual(hex(bytes));
    expect(decodePageResponse(hex(bytes))).toEqual(response);
  });

  test('reserved bits are ignored, and no-cookie is one of them unless all is sent', () => {
    expect(decodePageRequest(hex('3f 0200 a1b2c3d4'))).toMatchObject({ sendAll: false });
    expect(decodePageRequest(hex('f1d8 a1b2c3d4 00000007 03'))).toMatchObject({ pageSize: 472 });
    expect(decodePageResponse(hex('71d8 0bb8 a1b2c3d4 00000007 02'))).toMatchObject({
      allSent: false,
      pageSize: 472,
      cookie: 7,
    });
  });

  test.each([
    ['40 0200 a1b2c3d4', false, 'initial request, 512 bytes a packet, send all, key a1b2c3d4'],
    ['81d8 a1b2c3d4 00000007 03', false, 'follow-up, page 3, 472 a page, key a1b2c3d4, cookie 00000007'],
    ['c1dc 0bb8 a1b2c3d4 02 ee', true, 'response, page 2 of 3000 bytes, 476 a page, all sent, key a1b2c3d4, no cookie'],
  ])('%s is described', (bytes, isResponse, text) => {
    expect(describeOption({ code: 65053, data: hex(bytes) }, { pageCode: 65053, isResponse })).toMatchObject({
      name: 'PAGE',
      text,
    });
  });
});

describe('DNS Transport', () => {
  const ID = '0102030405060708';
  const payload = hex('aabb');
  test.each([
    [`${ID} 11223344 aabb 0500 04 01`, { kind: 'request', token: 0x11223344, payload, mtu: 1280, count: 4 }],
    [`${ID} aabb 02`, { kind: 'single', payload }],
    [
      `${ID} 00000bb8 00000007 03 010002 aabb 04cd 03`,
      { kind: 'page', total: 3000, cookie: 7, count: 3, page: 0x10002, data: payload, pageSize: 1229 },
    ],
    [
      `${ID} 00000007 11223344 02000002 01000009 aabb 04cd 02 04`,
      {
        kind: 'follow-up',
        cookie: 7,
        token: 0x11223344,
        ranges: [
          { count: 2, first: 2 },
          { count: 1, first: 9 },
        ],
        payload,
        pageSize: 1229,
      },
    ],
    [`${ID} 00 05`, { kind: 'error', code: 0 }],
    [`${ID} 01 05`, { kind: 'error', code: 1 }],
  ])('%s', (bytes, parts) => {
    const packet = { queryId: hex(ID), ...parts };
    expect(encodeTransportPacket(packet)).toEqual(hex(bytes));
    expect(decodeTransportPacket(hex(bytes))).toEqual(packet);
  });

  test.each([
    '',
    '01',
    `${ID} 06`,
    `${ID} 05`,
    `${ID} 11223344 0500 01`,
    `${ID} 00000007 11223344 02000002 04cd 02 04`,
  ])('%j is no packet', (bytes) => expect(decodeTransportPacket(hex(bytes))).toBeUndefined());

  test('the setup record is found among other strings', () => {
    const grant = { port: 5301, token: 0x11223344 };
    expect(encodeSetupRecord(grant)).toEqual(hex('07 01 14b5 11223344'));
    expect(decodeSetupRecord(hex('00 07 02 14b5 99999999 02 0107 07 01 14b5 11223344 01ff'))).toEqual(grant);
    expect(decodeSetupRecord(hex('07 01 14b5 112233'))).toBeUndefined();
  });

  test('runs of pages become ranges', () =>
    expect(toRanges([2, 3, 9, 4])).toEqual([
      { first: 2, count: 2 },
      { first: 9, count: 1 },
      { first: 4, count: 1 },
    ]));
});
