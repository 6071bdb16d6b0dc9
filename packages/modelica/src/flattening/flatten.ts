import { type Expr, type LoadRequest, sub } from '@waverelax/model';
import { Evaluator } from '../evaluation/evaluator.ts';
import type { Sink } from '../flat/flat-model.ts';
import type { Component } from '../instance/component.ts';
import { Instance } from '../instance/instance.ts';
import { merge } from '../instance/modifier.ts';
import type { Session } from '../instance/session.ts';
import type { Clause } from '../syntax/ast.ts';
import { itemsOf } from '../values/values.ts';
import { expandAlgorithm } from './algorithm-section.ts';
import { EquationExpander } from './equations.ts';
import { driveInputs } from './inputs.ts';

interface Part {
  readonly instance: Instance;
  readonly topLevelComponent: number;
  /** Its own variables, as opposed to parameters and submodels. */
  readonly variables: Component[];
}

function connects(clause: Clause): boolean {
  if (clause.kind === 'for') return clause.body.some(connects);
  if (clause.kind !== 'if') return clause.kind === 'connect';
  return clause.otherwise.some(connects) || clause.branches.some(({ body }) => body.some(connects));
}

/** Fills the session's flat model with the variables and equations of an instance and all it contains. */
export function flatten(root: Instance, session: Session, request: LoadRequest): void {
  const { model } = session;
  const parts = declare(root, session);
  session.overrides.checkAllUsed(model.variables.names);
  model.homotopy.isInEquations = true;

  const topLevel = parts.filter((part) => part.instance === root || isPortOf(root, part.instance));
  const driven = driveInputs(
    topLevel.flatMap((part) => part.variables),
    session,
    request.inputs ?? [],
  );
  const { addEquation } = model;
  const addBinding: Sink = (left, right, source) => {
    if (!driven.has(left.value)) addEquation(left, right, source);
  };
  const addInitial: Sink = (left: Expr, right, source) => {
    model.budget.checkCount(model.initialEquations.length + 1, 'initial equations', source.at);
    model.initialEquations.push({ residual: sub(left, right), source });
  };

  for (const { instance, topLevelComponent, variables } of parts) {
    model.currentComponent = topLevelComponent;
    model.currentOwner = instance.path;
    const sections = instance.scopes.flatMap((scope) =>
      (scope.body?.sections ?? []).map((section) => ({
        section,
        evaluator: new Evaluator(scope, section.initial ? 'initial' : 'continuous'),
        sink: section.initial ? addInitial : addEquation,
      })),
    );
    // Connections come first, since `cardinality` counts them.
    for (const { section, evaluator, sink } of sections) {
      if (!section.algorithm) new EquationExpander(evaluator).expand(section.clauses.filter(connects), sink);
    }
    for (const component of variables) {
      const { binding } = merge(component.modifier, component.type.modifier, component.name);
      if (!binding) continue;
      const source = { at: binding.expression.at, owner: instance.path };
      new EquationExpander(new Evaluator(binding.scope)).equate(component.value, binding.value(), source, addBinding);
    }
    for (const { section, evaluator, sink } of sections) {
      const others = section.clauses.filter((clause) => !connects(clause));
      if (section.algorithm) expandAlgorithm(evaluator, section, sink);
      else new EquationExpander(evaluator).expand(others, sink);
    }
  }
  model.currentOwner = '';
  model.connections.addEquations();
  model.homotopy.setBlendsAside();
}

/** Whether an instance is a connector or record of the model itself, whose inputs come from outside. */
function isPortOf(root: Instance, { holder }: Instance): boolean {
  if (!holder || !(holder.isConnector || holder.class.definition.restriction === 'record')) return false;
  return holder.instance === root || isPortOf(root, holder.instance);
}

/** Creates all variables, in declaration order, and lists the instances, each before those it contains. */
function declare(root: Instance, { model }: Session): Part[] {
  const parts: Part[] = [];
  let topLevelComponents = 0;
  const visit = (instance: Instance, topLevelComponent: number): void => {
    const part: Part = { instance, topLevelComponent, variables: [] };
    parts.push(part);
    for (const component of instance.components()) {
      if (!component.present || component.inner) continue;
      const { primitive } = component.type;
      // Strings only label things, and are often computed by external functions.
      if (primitive === 'String' && component.isParameter && !component.scope.session.overrides.names(component))
        continue;
      model.currentComponent = topLevelComponent;
      model.currentOwner = instance.path;
      const { value } = component;
      if (primitive) {
        if (!component.isParameter && primitive !== 'String') part.variables.push(component);
        continue;
      }
      for (const item of itemsOf(value)) {
        if (item instanceof Instance) visit(item, instance === root ? ++topLevelComponents : topLevelComponent);
      }
    }
  };
  visit(root, 0);
  return parts;
}
