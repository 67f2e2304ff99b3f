import { expect, onTestFinished, test, vi } from 'vitest';
import { senderFor } from '../../src/server/listeners/sender.ts';

/** Sends one reply on Bun while the socket's buffer is full, and says how often it went into the queue. */
function timesQueued(...outcomes) {
  vi.stubGlobal('Bun', {});
  onTestFinished(() => void vi.unstubAllGlobals());
  const waiting = [];
  const send = vi.fn((_packet, _port, _address, done) => waiting.push(done));
  const socket = { send, [Symbol('state symbol')]: { handle: { socket: { send: () => false, sendMany: () => 0 } } } };
  senderFor(socket)([{ packet: Buffer.alloc(12), port: 5300, address: '127.0.0.1' }]);
  for (const outcome of outcomes) waiting.shift()?.(outcome);
  return send.mock.calls.length;
}

test("a reply that had to wait outlasts another client's ICMP error, but is not tried for ever", () => {
  const refused = new Error('ECONNREFUSED');
  expect(timesQueued(null)).toBe(1);
  expect(timesQueued(refused, null)).toBe(2);
  expect(timesQueued(refused, refused, refused, refused)).toBe(3);
});
