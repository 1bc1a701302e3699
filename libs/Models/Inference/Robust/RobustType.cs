namespace Varcomp.Models;

/// <summary>How a cluster-robust covariance treats each cluster's residuals.</summary>
public enum RobustType
{
    /// <summary>Scaled up so that the covariance is unbiased when the model holds (Bell and McCaffrey, 2002).</summary>
    Cr2,

    /// <summary>As they are (Liang and Zeger, 1986), which understates errors with few clusters.</summary>
    Cr0,
}
