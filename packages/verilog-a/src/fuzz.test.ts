import { postOrder, WaverelaxError } from '@waverelax/model';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compileText, HEADERS, instancesOf } from './testing/sources.ts';

const MODEL = `\`define clip(x, top) ( x > top ? top : x ) \n \`ifdef clip \n \`define K 2.5k \n \`else \n \`endif \n
nature Level ; access = H ; endnature discipline water ; potential Level ; enddiscipline
module m ( a , b , t ) ; inout a , b , t ; electrical a , b , x , g ; thermal t ; water [ 0 : 1 ] w ; ground g ;
branch ( a , x ) r ; branch ( < a > ) p ; (* type = "instance" *) parameter real rs = 1 from [ 0 : inf ) exclude 3 ;
parameter string s = "n" ; parameter c [ 0 : 1 ] = { 1 , 2 } ; localparam integer n = 2 ; aliasparam rr = rs ;
real q , held = 1 , v [ 0 : n ] ; integer i , on ; genvar k ;
analog function real f ; input u ; output o ; real u , o ; begin o = u ** 2 ; f = limexp ( u / $vt ) ; end endfunction
analog begin : main real y ; @ ( initial_step ) begin on = V ( a ) > 0 ; $strobe ( "%g %s" , rs , s ) ; end
@ ( cross ( V ( a , b ) , 1 ) or timer ( 1n , 2n ) ) held = V ( b ) ; @ ( above ( V ( b ) ) ) on = ! on ;
if ( rs > 0 && s == "n" ) I ( r ) <+ V ( r ) / rs ; else V ( r ) <+ 0 ;
y = f ( $limit ( V ( x , b ) , "pnjlim" , $vt , 0.7 ) , q ) ;
for ( k = 0 ; k < n ; k = k + 1 ) begin v [ k ] = c [ k ] ; H ( w [ k ] ) <+ idt ( I ( p ) , 0 ) ; end
repeat ( \`clip ( y , 3 ) ) q = q + v [ on ] ; case ( on & 1 ) 0 , 2 : y = - y ; default : y = y % 2 ; endcase
if ( y > \`K ) $error ( "high" , y ) ; $bound_step ( 1n ) ; $discontinuity ( 0 ) ;
I ( x , b ) <+ y + ddt ( q ) + ddx ( y , V ( x ) ) + white_noise ( y ) * $mfactor ;
Pwr ( t ) <+ Temp ( t ) - transition ( held , 1n , 2n ) + $param_given ( rs ) + $port_connected ( t ) ; end endmodule`;
const PIECES = MODEL.split(/(?<=[ \n])/);
const ODDITIES = [
  ..."0 -1 1e999 1e-320 0/0 ' \" ` \\ /* // `define `include `undef `elsif `clip ddt(V(a)) $abstime {} 8'bz $finish;".split(
    ' ',
  ),
  ...['constructor', '__proto__', 'op', 'İ', '\0', '\n', '\\\n'],
];
const piece = fc.oneof(fc.constantFrom(...ODDITIES), fc.constantFrom(...PIECES));

/** Returns whether the text gave models. */
function givesModelsOrLocatedError(text) {
  try {
    for (const { part, event, unknowns } of instancesOf(compileText(text))) {
      const leaves = postOrder([...part.shape.outputs, ...(event?.shape.outputs ?? [])]).filter(
        ({ args }) => args.length === 0,
      );
      const isKnown = ({ op, value }) =>
        op === 'constant' || (op !== 'argument' && value >= 0 && (op === 'parameter' || value < unknowns.length));
      expect(leaves.every(isKnown)).toBe(true);
    }
    return true;
  } catch (error) {
    if (!(error instanceof WaverelaxError) || error.kind !== 'input') throw error;
    expect(error.location?.line).toBeGreaterThan(0);
    return false;
  }
}

it('compiles the undamaged model', () => {
  expect(givesModelsOrLocatedError(`${HEADERS}\n${MODEL}`)).toBe(true);
});

it('answers any text with models or a located error', () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string(),
    fc.array(piece, { maxLength: 40 }).map((words) => words.join('')),
  );
  const start = fc.constantFrom(
    '',
    `${HEADERS} module m(a); electrical a; `,
    `${HEADERS} module m(a); electrical a; analog `,
  );
  fc.assert(
    fc.property(start, text, (head, rest) => void givesModelsOrLocatedError(head + rest)),
    { seed: 5, numRuns: 1000 },
  );
});

it('answers a damaged model likewise', () => {
  const isWord = (text) => /^[\w$]/.test(text);
  const words = [...PIECES.keys()].filter((k) => isWord(PIECES[k]));
  const edit = fc.oneof(
    fc.record({ at: fc.nat(PIECES.length - 1), removed: fc.nat(2), inserted: fc.option(piece) }),
    // One word for another mostly parses, and so reaches the later passes.
    fc.record({
      at: fc.constantFrom(...words),
      removed: fc.constant(1),
      inserted: fc.constantFrom(...PIECES.filter(isWord)),
    }),
  );
  let accepted = 0;
  const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 2 }), (edits) => {
    const pieces = [...PIECES];
    for (const { at, removed, inserted } of edits) pieces.splice(at, removed, `${inserted ?? ''} `);
    accepted += Number(givesModelsOrLocatedError(`${HEADERS}\n${pieces.join('')}`));
  });
  fc.assert(property, { seed: 5, numRuns: 1000 });
  expect(accepted).toBeGreaterThan(20);
});
