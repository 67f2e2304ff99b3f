import { a, reply, soa } from './bytes.ts';

/** Each message is a list in which a number is an SOA with that serial, and a word is an address record. */
export function messagesFor(wire, shape) {
  const recordFor = (item) => (typeof item === 'number' ? soa('test', item) : a(`${item}.test`, '192.0.2.1'));
  return shape.map((items, index) => reply(wire, { answer: items.map(recordFor), ...(index > 0 && { question: [] }) }));
}
