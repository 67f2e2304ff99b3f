import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { frame } from '../../src/net/framing.ts';
import { a, hex, query, record, reply } from '../support/bytes.ts';
import {
  CLIENT,
  CLIENT6,
  decode,
  ethernet,
  fragments,
  inPieces,
  largeReply,
  pcap,
  SERVER,
  SERVER6,
  SYN,
  tcp,
  udp,
} from '../support/captures.ts';
import { scratch } from '../support/cli.ts';
import { lacks, toolPath } from '../support/tools.ts';

const asked = query('beef.cafe.test');
/** Text that looks like hex, rows that repeat or look like headers, quotes, and an odd length. */
const wire = reply(asked, {
  answer: [
    ...Array.from({ length: 5 }, (_, index) => a('beef.cafe.test', `192.0.2.${index}`)),
    record('beef.cafe.test', 'TXT', { strings: ['\0'.repeat(60), `it's "# ; \\ | ${'ab cd '.repeat(8)}00`] }),
  ],
});
const hexOf = (bytes) => bytes.toString('hex');
const pairs = (bytes, join, each = (pair) => pair) => hexOf(bytes).match(/../g).map(each).join(join);
const rows = (bytes, size, row) =>
  inPieces(bytes, size)
    .map((piece, index) => row(piece, index * size))
    .join('\n');
const shown = (bytes) => bytes.toString('latin1').replace(/[^ -~]/g, '.');
const offset = (at, digits) => at.toString(16).padStart(digits, '0');
const wrapped = (text, width) => text.replace(new RegExp(`.{${width}}`, 'g'), '$&\n');
const escaped = (bytes) => pairs(bytes, '', (pair) => `\\x${pair}`);
const python = (bytes) =>
  `b'${bytes.toString('latin1').replace(/[^ -~]|['\\]/g, (byte) => ({ "'": "\\'", '\\': '\\\\', '\t': '\\t' })[byte] ?? escaped(Buffer.from(byte, 'latin1')))}'`;
const wireshark = (bytes) =>
  rows(bytes, 16, (row, at) => `${offset(at, 4)}   ${pairs(row, ' ').padEnd(47)}   ${shown(row)}`);

const WRITTEN = {
  'wrapped hex': (bytes) => wrapped(hexOf(bytes), 60),
  'hex wrapped in mid-byte': (bytes) => wrapped(hexOf(bytes), 75),
  'hex in words': (bytes) => rows(bytes, 16, (row) => hexOf(row).replace(/.{4}/g, '$& ')),
  'hex with colons, wrapped': (bytes) => rows(bytes, 15, (row) => `    ${pairs(row, ':')}:`),
  'hex with dashes': (bytes) => pairs(bytes, '-').toUpperCase(),
  'hex with commas': (bytes) => pairs(bytes, ','),
  'hex in JSON': (bytes) => `"payload": "${hexOf(bytes)}",`,
  "Node's Buffer": (bytes) => `<Buffer ${pairs(bytes, ' ')}>`,
  'wrapped base64': (bytes) => wrapped(bytes.toString('base64'), 76),
  'base64 in armour': (bytes) => `-----BEGIN DNS-----\n${wrapped(bytes.toString('base64'), 64)}\n-----END DNS-----`,
  Wireshark: wireshark,
  'Wireshark, with its spaces lost': (bytes) => wireshark(bytes).replace(/ +/g, ' '),
  'a quoted mail': (bytes) => `Hello,\n\nthis is what we get:\n\n${wireshark(bytes).replace(/^/gm, '> > ')}\n\nThanks`,
  'Format-Hex': (bytes) =>
    `   Path: C:\\a.bin\n\n           00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F\n\n${rows(bytes, 16, (row, at) => `${offset(at, 8)}   ${pairs(row, ' ').toUpperCase().padEnd(47)}  ${shown(row)}`)}`,
  OpenSSL: (bytes) =>
    rows(
      bytes,
      16,
      (row, at) =>
        `${offset(at, 4)} - ${pairs(row, ' ')
          .replace(/^(.{23}) /, '$1-')
          .padEnd(47)}   ${shown(row)}`,
    ),
  "dig's bad packet": (bytes) =>
    `;; Got bad packet: FORMERR\n${bytes.length} bytes\n${rows(bytes, 16, (row) => `${pairs(row, ' ').padEnd(56)} ${shown(row)}`)}`,
  'an array on a line': (bytes) => pairs(bytes, ', ', (pair) => `0x${pair}`),
  'a C array with comments': (bytes) =>
    `/* Frame */\nstatic const unsigned char pkt1[${bytes.length}] = {\n${rows(bytes, 8, (row) => `${pairs(row, ' ', (pair) => `0x${pair},`)} /* ${shown(row)} */`)}\n};`,
  'a Go slice': (bytes) => `[]byte{${[...bytes].map((byte) => `0x${byte.toString(16)}`).join(', ')}}`,
  'signed decimals': (bytes) => `[${[...new Int8Array(bytes)].join(', ')}]`,
  'bare escapes': escaped,
  'a C string over lines': (bytes) => `char *p =\n${rows(bytes, 16, (row) => `  "${escaped(row)}" \\`)}\n;`,
  "Python's repr": python,
  'a DoH URL': (bytes) => `https://dns.test/dns-query?dns=${bytes.toString('base64url')}`,
  'a curl command': (bytes) =>
    `curl -H 'accept: x' 'https://dns.test/q?ct&dns=${encodeURIComponent(bytes.toString('base64'))}&a=1'`,
};

const COMMANDS = [
  ...['', '-p', '-i', '-u -g1', '-c 32 -g 4', '-e', '-a', '-b'].map((options) => `xxd ${options}`),
  ...['-C', '', '-x', '-c', '-b'].map((options) => `hexdump ${options}`),
  ...['-tx1', '-Ax -tx1z -v', '-Ad -tx1', '-An -tx1 -v', '-x', '-An -tu1 -v'].map((options) => `od ${options}`),
  ...['', '-c', '-b', '-d', '-tu1', '-tx1 -c'].map((options) => `od ${options}`),
  'base64',
];
const printedBy = (command) => (input) => {
  const [name, ...options] = command.trim().split(' ');
  return `${execFileSync(toolPath(name), options, { input, stdio: 'pipe' })}`;
};

async function octets(input) {
  const { json, status, stderr } = await decode(input, '+json=rfc8427');
  return { status, stderr, messages: json.map(({ messageOctetsHEX }) => messageOctetsHEX.toLowerCase()) };
}
const cleanly = (...messages) => ({ status: 0, stderr: '', messages: messages.map(hexOf) });

function readsEveryWay(form) {
  test('a message', async () => expect(await octets(form(wire))).toEqual(cleanly(wire)));

  test('several dumps', async () => {
    for (const between of ['\n', '\n\n'])
      expect(await octets([asked, wire, wire].map((bytes) => form(bytes).trimEnd()).join(between))).toEqual(
        cleanly(asked, wire, wire),
      );
  });

  test('with TCP lengths, in a packet and in a frame', async () => {
    expect(await octets(form(Buffer.concat([frame(asked), frame(wire)])))).toEqual(cleanly(asked, wire));
    expect(await octets(form(udp(SERVER6, CLIENT6, wire)))).toEqual(cleanly(wire));
    expect(await octets(form(ethernet(tcp([SERVER[0], 5300], CLIENT, 1, frame(wire))).fill(0, 0, 12)))).toEqual(
      cleanly(wire),
    );
  });

  test('saved on Windows', async () => {
    const text = `\ufeff${form(wire).replaceAll('\n', '\r\n')}`;
    const little = Buffer.from(text, 'utf16le');
    for (const saved of [text, little, little.subarray(2), Buffer.from(little).swap16()])
      expect(await octets(saved)).toEqual(cleanly(wire));
  });

  test('a broken message is one message', async () => {
    const cut = wire.subarray(0, -20);
    const { status, messages, stderr } = await octets(form(cut));
    expect([status, messages]).toEqual([9, [hexOf(cut)]]);
    expect(stderr).toMatch(/no reading decodes whole; assumed DNS in .*\n.*malformed/);
  });
}

describe.each(Object.entries(WRITTEN))('%s', (_, form) => readsEveryWay(form));
describe.skipIf(lacks('xxd', 'hexdump', 'od', 'base64')).each(COMMANDS)('%s', (command) =>
  readsEveryWay(printedBy(command)),
);

test.skipIf(lacks('tcpdump')).each(['-X', '-XX', '-x', '-vvxx'])(
  'tcpdump %s, with a handshake and fragments',
  async (option) => {
    const large = largeReply(asked, 2000);
    const packets = [
      tcp(CLIENT, SERVER, 0, undefined, SYN),
      tcp(CLIENT, SERVER, 1, frame(asked)),
      ...fragments(SERVER, CLIENT, large),
    ];
    const file = `${scratch({
      file: pcap(
        packets.map((packet) => ethernet(packet)),
        { link: 1 },
      ),
    })}/file`;
    const text = printedBy(`tcpdump -n -r ${file} ${option}`)('');
    expect(await octets(text)).toEqual(cleanly(asked, large));
    expect((await decode(text)).json[1]).toMatchObject({ time: null, capture: { frame: 4, from: { port: 53 } } });
  },
);

test.skipIf(lacks('tshark')).each(['-x', '-x -Y dns'])('tshark %s shows what it reassembled once', async (options) => {
  const large = largeReply(asked, 2000);
  const packets = [...fragments(SERVER, CLIENT, large), udp(CLIENT, SERVER, asked)];
  const text = printedBy(`tshark -n -r ${scratch({ file: pcap(packets) })}/file ${options}`)('');
  expect(text).toContain('Reassembled');
  expect(await octets(text)).toEqual(cleanly(large, asked));
});

test('binary may be several messages, a packet or a frame', async () => {
  const many = Array(400).fill(wire);
  expect(await octets(Buffer.concat(many.map(frame)))).toEqual(cleanly(...many));
  expect(await octets(Buffer.concat([asked, wire]))).toEqual(cleanly(asked, wire));
  expect(await octets(ethernet(udp(SERVER, CLIENT, wire)))).toEqual(cleanly(wire));
});

test('the segments of a stream, one a line, are put together', async () => {
  const lines = [frame(asked).subarray(0, 2), asked, ...inPieces(frame(wire), 130)].map(hexOf);
  expect(await octets(lines.join('\n'))).toEqual(cleanly(asked, wire));
});

test('the padding of a frame is no part of its message', async () => {
  const frames = [tcp(CLIENT, SERVER, 0, undefined, SYN), udp(SERVER, CLIENT, wire)].map((packet) =>
    Buffer.concat([ethernet(packet), Buffer.alloc(16)]),
  );
  expect(await octets(frames.map(wireshark).join('\n\n'))).toEqual(cleanly(wire));
});

test('a dump of the largest message is read', async () => {
  const largest = largeReply(query('big.test'), 65_400);
  for (const form of ['wrapped hex', 'Wireshark', 'wrapped base64', 'a C array with comments'])
    expect(await octets(WRITTEN[form](largest))).toEqual(cleanly(largest));
});

test('broken messages, one a line, stay apart even when they are of one length', async () => {
  const loop = hex('0001 8000 0001 0000 0000 0000 c00c 0001 0001');
  for (const broken of [wire.subarray(0, 38), loop]) {
    const { messages, stderr } = await octets(`${hexOf(broken)}\n`.repeat(3));
    expect(messages).toEqual(Array(3).fill(hexOf(broken)));
    expect(stderr).toMatch(/^(edig: standard input, line \d: malformed.*\n){3}$/);
  }
});

const spoilt = (at) => Buffer.from(wire.subarray(0, 48)).fill(0xff, at, at + 1);
test.each([
  ['every start of a message', Array.from({ length: 40 }, (_, length) => wire.subarray(0, length + 1))],
  ['lines in the shape of a dump, after a longer one', [wire, spoilt(4), spoilt(5), wire.subarray(0, 20)]],
  ['lines as wide as a whole one', [query('beef.caf.test'), ...[4, 5, 6, 8].map((at) => spoilt(at).subarray(0, 31))]],
])('in a file of one message a line, %s stay apart', async (_, messages) =>
  expect((await octets(messages.map(hexOf).join('\n'))).messages).toEqual(messages.map(hexOf)),
);

test('a row that is missing from a dump is named, and the rest is not read as a message', async () => {
  const { status, messages, stderr } = await octets(wireshark(wire).split('\n').toSpliced(4, 1).join('\n'));
  expect([status, messages]).toEqual([9, [hexOf(wire.subarray(0, 64))]]);
  expect(stderr).toMatch(/lines 5-\d+: these rows start at offset 0050/);
});

test('an offset of gigabytes after a star is refused', async () =>
  expect(await octets(`00000000  ${pairs(wire.subarray(0, 16), ' ')}\n*\nf0000000`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('over the limit of 65535 bytes'),
  }));

test.each([
  ['messages that do not read', () => '000180000001000000000000c00c00010001'],
  ['rows at odd offsets', (index) => `${offset(7 + index * 33, 8)}: ${pairs(wire.subarray(50, 66), ' ')}`],
])('thousands of %s are each told once', async (_, line) => {
  const { stderr } = await decode(Array.from({ length: 2000 }, (_, index) => line(index)).join('\n'), '+short');
  expect(stderr.match(/^edig: standard input, line \d+: /gm)).toHaveLength(2000);
});
