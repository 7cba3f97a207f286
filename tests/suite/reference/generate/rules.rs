//! Draws learning rules: the ready-made ones, and two written out to use the rest of the syntax.

use lava::prelude::*;

use super::Generator;
use crate::reference::case::{Coding, Link, Product, Rule};

const W: usize = 0;
const T: usize = 1;
const D: usize = 2;

pub(super) struct Draft {
    label: &'static str,
    products: Vec<Product>,
    epoch: u64,
    filters: [Option<(f64, f64)>; 6],
    pub(super) longest_delay: usize,
}

impl Generator {
    pub(super) fn draft_rule(&mut self, coding: Coding, mut longest_delay: usize) -> (LearningRule, Draft) {
        let dice = &mut self.dice;
        let label = dice.pick(&["stdp", "triplets", "reward modulated", "rewards", "delays"]);
        let (epoch, taus) = (dice.pick(&[1, 1, 2, 5, 13]), [(); 6].map(|()| dice.count(2..=9) as u64));
        let impulses = [(); 6].map(|()| dice.count(5..=40) as f64);
        let (tau, ready_made) = (taus.map(steps), |trace: usize| Some((16.0, taus[trace] as f64)));
        // Real rates are small beside the weights, so that these keep their order of magnitude.
        let size = coding.bounds.1.max(-coding.bounds.0).log2().round() as i32;
        let mut product = |variable, sign: f64, symbols, [integer, real]: [i32; 2]| {
            let exponent = if coding.exponent.is_some() { integer } else { real };
            Product { variable, mantissa: sign * dice.pick(&[1.0, 3.0, 5.0, 7.0]), exponent, symbols }
        };
        let pairs = |variable, exponents, product: &mut dyn FnMut(_, _, _, _) -> Product| {
            vec![product(variable, -1.0, "x0*y1", exponents), product(variable, 1.0, "y0*x1", exponents)]
        };
        let mut filters = [ready_made(0), None, ready_made(2), None, None, None];
        let mut products = match label {
            "reward modulated" => pairs(T, [-4, -8], &mut product),
            "delays" => pairs(D, [-7, -8], &mut product),
            _ => pairs(W, [-5, size - 13], &mut product),
        };
        let stdp = LearningRule::stdp(products[1].scale(), products[0].scale(), tau[0], tau[2]);
        let rule = match label {
            "stdp" => stdp,
            "triplets" => {
                products.push(product(W, -1.0, "x0*y1*(x2-16)", [-7, size - 20]));
                products.push(product(W, 1.0, "y0*x1*(y3-16)", [-7, size - 20]));
                (filters[1], filters[4]) = (ready_made(1), ready_made(4));
                stdp.triplets(products[3].scale(), products[2].scale(), tau[1], tau[4])
            }
            "reward modulated" => {
                products.push(product(T, -1.0, "u0*t", [-4, -4]));
                products.push(product(W, 1.0, "u0*t*y2", [-2, size - 10]));
                stdp.reward_modulated(products[3].scale(), -products[2].scale())
            }
            _ => {
                if label == "rewards" {
                    products.push(product(W, 1.0, "r0*r1*y2", [-5, size - 18]));
                    products.push(product(W, -1.0, "u2*w", [-7, -8]));
                    products.push(product(T, 1.0, "y0*x0*(r1+3)", [-3, -3]));
                } else {
                    products.push(product(W, -1.0, "x0*sgn(w-1)*(d+2)", [-6, size - 15]));
                    products.push(product(T, 1.0, "u1*(x2-9)*y3", [-1, -6]));
                    longest_delay += 3;
                }
                filters = std::array::from_fn(|trace| Some((impulses[trace], taus[trace] as f64)));
                let traces = RuleTrace::ALL.iter().zip(impulses).zip(tau);
                let rule = written_out(&products);
                traces.fold(rule, |rule, ((&trace, impulse), tau)| rule.trace(trace, impulse, tau))
            }
        };
        (rule.epoch(steps(epoch)), Draft { label, products, epoch, filters, longest_delay })
    }

    /// Connects what else the rule listens to, and completes the link.
    pub(super) fn attach_rule(&mut self, link: &mut Link, draft: Draft, ports: LearningPorts) {
        let (Draft { label, products, epoch, filters, longest_delay }, p) = (draft, ports.plasticity);
        let (targets, taught) = (link.to.len(), self.dice.chance(0.25));
        let mut feed = |port, size| {
            let group = self.add_spike_array(size);
            self.case.net.connect(self.case.groups[group].out, port).unwrap();
            group
        };
        let post = if taught { feed(p.s_in_bap, targets) } else { link.to[0].group };
        let third_factor = (label == "reward modulated").then(|| feed(p.s_in_y2, targets));
        let reward = (label == "rewards").then(|| feed(p.s_in_reward, 1));
        let label = format!("{} {label}", if link.coding.exponent.is_some() { "integer" } else { "real" });
        let (longest_delay, switch) = (longest_delay as f64, p.learning);
        link.vars = vec![ports.weights, p.tags, p.delays, p.x1, p.x2, p.y1, p.y2, p.y3, p.r1];
        link.rule =
            Some(Rule { label, products, epoch, filters, longest_delay, post, third_factor, reward, switch });
    }
}

fn written_out(products: &[Product]) -> LearningRule {
    let setters = [LearningRule::dw, LearningRule::dt, LearningRule::dd];
    setters.iter().enumerate().fold(LearningRule::new(), |rule, (variable, set)| {
        let own = products.iter().filter(|product| product.variable == variable);
        let terms: Vec<_> = own.map(|p| format!("({}*2^{})*{}", p.mantissa, p.exponent, p.symbols)).collect();
        if terms.is_empty() { rule } else { set(rule, &terms.join(" + ")) }
    })
}
