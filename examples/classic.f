C     From fixed-form Fortran, with no module: the minimax problem CB2
C     of Charalambous and Bandler, whose least value is 1.9522245.
C     IAG and JAG hold the Jacobian's pattern as compressed rows.
      PROGRAM CLASSC
      INTEGER N, M, NNZ, LWORK, MINMAX, CROWS
      PARAMETER (N = 2, M = 3, NNZ = 6, LWORK = 10000)
      PARAMETER (MINMAX = 1, CROWS = 2)
      INTEGER TASK, STATUS, IAG(M+1), JAG(NNZ)
      DOUBLE PRECISION X(N), F(M), DF(NNZ), PHI, NONE(1), WORK(LWORK)
      CHARACTER(80) TEXT
      SAVE WORK
      DATA IAG /1, 3, 5, 7/, JAG /1, 2, 1, 2, 1, 2/
      DATA X /2D0, 2D0/, NONE /0D0/
C
      TASK = 0
   10 CALL TWLOOP(TASK, MINMAX, N, M, 0, CROWS, NNZ, IAG, JAG,
     &            0, NONE, NONE, 'max_iterations=100',
     &            X, F, DF, PHI, STATUS, TEXT, WORK, LWORK)
      IF (TASK .EQ. 1) THEN
         F(1) = X(1)**2 + X(2)**4
         F(2) = (2 - X(1))**2 + (2 - X(2))**2
         F(3) = 2*EXP(X(2) - X(1))
      ELSE IF (TASK .EQ. 2) THEN
         DF(1) = 2*X(1)
         DF(2) = 4*X(2)**3
         DF(3) = 2*(X(1) - 2)
         DF(4) = 2*(X(2) - 2)
         DF(6) = 2*EXP(X(2) - X(1))
         DF(5) = -DF(6)
      ELSE IF (TASK .EQ. 4) THEN
         WRITE (*, '(A)') TEXT
      END IF
      IF (TASK .NE. 0) GO TO 10
C
      WRITE (*, '(A)') TEXT
      IF (STATUS .NE. 0) STOP 1
      WRITE (*, '(A, F11.7, A, 2F11.7)') 'MAX F =', PHI, ' AT X =', X
      IF (ABS(PHI - 1.9522245D0) .GT. 1D-6) STOP 2
      END
