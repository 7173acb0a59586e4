mortality: {table: norway-1918-female}
interest: 4%
dividend: {epsilon1: 10%, epsilon2: 2%, waiting_years: 2}
