//! Where each instruction goes: in the outermost open scope that has all its operands.
//!
//! A scope is the prologue, one pass of a loop, or the epilogue. What is hoisted out of a pass is put
//! before that pass's loop, which is added to the scope around it only once it is whole.

use super::{Builder, Inst, Item, Loop, Op, Reg};
use crate::vector::target::Lane;

pub(super) struct Scope {
    /// Unlike its depth, this is never used again.
    number: usize,
    /// `None` for the prologue.
    level: Option<usize>,
    pub items: Vec<Item>,
}

/// The depth and the number of a scope.
pub(super) type Home = (usize, usize);

impl Scope {
    pub fn prologue() -> Scope {
        Scope { number: 0, level: None, items: vec![Item::Run(Vec::new())] }
    }
}

impl Builder {
    /// An instruction exactly as given.
    pub fn push(&self, op: Op, lane: Lane, args: &[Reg]) -> Reg {
        let inst = Inst { op, lane, operands: std::array::from_fn(|number| args.get(number).copied()) };
        let (mut scopes, mut insts) = (self.scopes.borrow_mut(), self.insts.borrow_mut());
        let within =
            |level| scopes.iter().rposition(|scope| scope.level <= level).expect("the prologue is open");
        let depth = match op {
            _ if op.is_effect() || matches!(op, Op::Accumulated(_)) => scopes.len() - 1,
            Op::Index(level, _) => within(Some(level)),
            _ if let Some(address) = op.addresses().next() => {
                within(self.pointers.borrow()[self.rows.borrow()[address.row].pointer].level)
            }
            _ => args.iter().map(|arg| insts[arg.index()].1.0).max().unwrap_or(0),
        };
        let scope = &mut scopes[depth];
        *self.known.borrow_mut().entry((inst, scope.number)).or_insert_with(|| {
            let (reg, mut positions) = (Reg(insts.len() as u32), self.positions.borrow_mut());
            insts.push((inst, (depth, scope.number)));
            let position = args.iter().map(|arg| positions[arg.index()]).fold(self.position.get(), u32::max);
            positions.push(position);
            match scope.items.last_mut() {
                Some(Item::Run(run)) => run.push(reg),
                _ => scope.items.push(Item::Run(vec![reg])),
            }
            reg
        })
    }

    /// Whether an instruction that is added now can use the register.
    pub fn is_visible(&self, reg: Reg) -> bool {
        let (depth, number) = self.insts.borrow()[reg.index()].1;
        self.scopes.borrow().get(depth).is_some_and(|scope| scope.number == number)
    }

    /// How many instructions there are so far.
    pub fn size(&self) -> usize {
        self.insts.borrow().len()
    }

    /// The items that `build` adds and cannot be hoisted out of a pass of the loop at this level.
    pub fn scope(&self, level: usize, build: impl FnOnce()) -> Vec<Item> {
        let number = self.scope_count.get() + 1;
        self.scope_count.set(number);
        self.scopes.borrow_mut().push(Scope {
            number,
            level: Some(level),
            items: vec![Item::Run(Vec::new())],
        });
        let position = self.position.replace(0);
        build();
        self.position.set(position);
        self.scopes.borrow_mut().pop().expect("the scope is open").items
    }

    /// Runs `build` as if no loop deeper than this level were open. `None` is the prologue.
    pub fn outside<T>(&self, level: Option<usize>, build: impl FnOnce() -> T) -> T {
        let kept = self.scopes.borrow().iter().take_while(|scope| scope.level <= level).count();
        let deeper = self.scopes.borrow_mut().split_off(kept);
        let result = build();
        self.scopes.borrow_mut().extend(deeper);
        result
    }

    pub fn add_loop(&self, each: Loop) {
        self.scopes.borrow_mut().last_mut().expect("the prologue is open").items.push(Item::Loop(each));
    }

    /// Keeps what follows after all that this scope has so far.
    pub fn fence(&self) {
        self.scopes.borrow_mut().last_mut().expect("the prologue is open").items.push(Item::Run(Vec::new()));
    }

    /// Orders this scope's last run by position, and ends it. Finishing some elements before starting on
    /// the next needs the fewest registers.
    pub fn sort_and_fence(&self) {
        if let Some(Item::Run(run)) =
            self.scopes.borrow_mut().last_mut().and_then(|scope| scope.items.last_mut())
        {
            run.sort_by_key(|reg| self.positions.borrow()[reg.index()]);
        }
        self.fence();
    }
}
