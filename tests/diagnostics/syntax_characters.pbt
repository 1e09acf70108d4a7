const a = 2 ∙ 3
const b = 2⁴
const c = g（1）
const d = $x
const 漢字 = λ̄ @ 2
