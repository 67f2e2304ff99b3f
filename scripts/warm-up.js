// Runs one lookup against a stand-in on loopback, so that the code cache holds what a plain lookup needs.
const { createSocket } = require('node:dgram');

const QUESTION_END = 12 + '.warm.up.'.length + 4;
const ADDRESS_RECORD = Buffer.from('c00c0001000100000e100004c0000201', 'hex');

const server = createSocket('udp4').on('message', (query, client) => {
  const reply = Buffer.concat([query.subarray(0, QUESTION_END), ADDRESS_RECORD, query.subarray(QUESTION_END)]);
  reply[2] |= 0x80;
  reply[7] = 1;
  server.send(reply, client.port, client.address);
});

server.bind(0, '127.0.0.1', () => {
  process.argv.splice(
    2,
    0,
    '-r',
    '@127.0.0.1',
    '-p',
    `${server.address().port}`,
    'warm.up',
    'A',
    '+tries=1',
    '+timeout=1',
  );
  require('../bin/edig.js');
});
