mortality: {table: norway-1918-male}
interest: 3%
dividend: {epsilon1: 8%, epsilon2: 2%, waiting_years: 2}
